const list = document.querySelector('#articles');
const light = document.querySelector('#status');
const cardOf = (id) => list.querySelector(`[data-id="${id}"]`);

function show({ id, title, body, tags, author, cover }) {
  const card = cardOf(id) ?? document.querySelector('template').content.firstElementChild.cloneNode(true);
  card.dataset.id = id;
  card.querySelector('h3').textContent = title;
  card.querySelector('p').textContent = body;
  card.querySelector('footer').textContent = [author.name || 'Anonymous', ...tags.map((tag) => `#${tag}`)].join(' · ');
  if (cover) card.querySelector('img').src = cover;
  if (!card.isConnected) list.prepend(card);
}

// Changes are applied in order, after the list that they follow.
let work = Promise.resolve();
const then = (step) => {
  work = work.then(step).catch(console.error);
};
const reload = () =>
  then(async () => {
    const articles = await (await fetch('/articles')).json();
    list.replaceChildren();
    for (const article of articles) show(article);
  });

const events = new EventSource('/events');
events.addEventListener('open', reload, { once: true });
events.addEventListener('reset', reload);
events.addEventListener('imported', reload);
events.addEventListener('saved', ({ data }) => then(() => show(JSON.parse(data))));
events.addEventListener('deleted', ({ data }) => then(() => cardOf(JSON.parse(data).id)?.remove()));
events.onopen = events.onerror = ({ type }) => {
  light.textContent = light.className = type === 'open' ? 'live' : 'reconnecting';
};

document.addEventListener('submit', async (submit) => {
  const form = submit.target;
  submit.preventDefault();
  const reply = await fetch(form.action, { method: 'POST', body: new FormData(form) }).catch(() => undefined);
  const { error, code } = (await reply?.json()) ?? {};
  form.querySelector('output').textContent = !reply
    ? 'The server is away.'
    : reply.ok
      ? ''
      : `${error ?? 'That failed.'} (code ${code})`;
  if (reply?.ok) form.reset();
});
