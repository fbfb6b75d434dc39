import { type Binder, type Context, ErrResponse, type Renderer } from 'renderbind';
import { z } from 'zod';

/** What a client may send. The same schema takes JSON, XML, a form, multipart or a CSV row. */
export const NewArticle = z.object({
  title: z.string().trim().min(1).max(200),
  body: z.string().default(''),
  tags: z.array(z.string()).default([]),
  author: z.object({ name: z.string(), email: z.email().optional() }).optional(),
  cover: z.file().max(5_000_000).mime(['image/png', 'image/jpeg', 'image/gif', 'image/webp']).optional(),
});

class Author implements Renderer {
  name = '';
  email = '';

  /** Only an admin sees the address, in whatever format. */
  render(ctx: Context): object {
    return ctx.state.isAdmin ? this : { name: this.name };
  }
}

/** PATCH fills an article in place. Its public fields are all that a client can set. */
export class Article implements Binder, Renderer {
  static xmlName = 'article';
  static fields = { tags: [String] };

  title = '';
  body = '';
  tags: string[] = [];
  author = new Author();
  readonly #id: number;
  readonly #coverPath: string | undefined;

  constructor(id: number, { author, ...text }: Omit<z.output<typeof NewArticle>, 'cover'>, coverPath?: string) {
    Object.assign(this, text);
    Object.assign(this.author, author);
    this.#id = id;
    this.#coverPath = coverPath;
  }

  get coverPath(): string | undefined {
    return this.#coverPath;
  }

  bind(): void {
    if (this.title.trim() === '') throw new ErrResponse(422, 'An article needs a title.');
  }

  render() {
    const url = `/articles/${this.#id}`;
    return { id: this.#id, url, ...this, cover: this.#coverPath ? `${url}/cover` : null };
  }

  /** What every subscriber may see. An event is encoded once for all, so it can have no hooks. */
  toEvent(): object {
    return { ...this.render(), author: { name: this.author.name } };
  }
}
