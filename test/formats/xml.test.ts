import { Controller } from 'renderbind';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { binding, faults, XML } from '../support/binding.js';
import { serve } from '../support/serve.js';

const XSI = 'http://www.w3.org/2001/XMLSchema-instance';
const plain = await binding(undefined);

describe('reading', () => {
  it.each([
    [
      'keeps text that looks like another type',
      '<r><a>0070</a><b>2.50</b><c>false</c><d>0x10</d></r>',
      { a: '0070', b: '2.50', c: 'false', d: '0x10' },
    ],
    [
      'keeps the spaces in a leaf, and drops those between elements',
      '<r>\n <a>  x </a>\n <b> </b>\n</r>',
      { a: '  x ', b: ' ' },
    ],
    [
      'resolves references once',
      '<r a="&#229;&quot;">&#x1F600;&amp;amp;&apos;</r>',
      { '@a': 'å"', '#text': "😀&amp;'" },
    ],
    ['takes CDATA as it is', '<r>a<![CDATA[<!--&lt;-->]]]]><![CDATA[>]]>b</r>', 'a<!--&lt;-->]]>b'],
    ['skips comments and instructions', '<?xml version="1.0"?><!-- <x> --><r>a<!-- b -->c<?pi "?></r>', 'ac'],
    ['makes a list of repeats, even apart', '<r><a>1</a><b/><a>2</a></r>', { a: ['1', '2'], b: '' }],
    [
      'reads nil under any prefix, and drops xmlns',
      `<r xmlns="urn:r" xmlns:i="${XSI}"><a i:nil="true"/><b i:nil="false">x</b></r>`,
      { a: null, b: 'x' },
    ],
    [
      'normalises line ends, but not references to them',
      '<r a="1\r\n2&#10;">x\r\ny&#13;</r>',
      { '@a': '1 2\n', '#text': 'x\ny\r' },
    ],
    [
      'keeps the names of Object members',
      '<r><constructor>1</constructor><toString/><valueOf>2</valueOf></r>',
      { constructor: '1', toString: '', valueOf: '2' },
    ],
    [
      'takes the key of an entry only where it is no XML name',
      '<r><entry key="a b">1</entry><entry key="c">2</entry></r>',
      { 'a b': '1', entry: { '@key': 'c', '#text': '2' } },
    ],
    ['keeps long text whole', `<r a=">">${'&lt;é '.repeat(2000)}</r>`, { '@a': '>', '#text': '<é '.repeat(2000) }],
  ])('%s', async (_, xml, expected) => {
    expect(await plain.xml(xml)).toEqual(expected);
  });

  it.each([
    '<r><a>1</a>',
    '<r><a></b></r>',
    '<r/><r/>',
    '<r>a & b</r>',
    '<r>&nbsp;</r>',
    '<r a=1/>',
    '<r a="1" a="2"/>',
    '<r>&#0;</r>',
    '<r/>x',
    'text',
  ])('refuses %s, and says where', async (xml) => {
    expect(await plain.xml(xml)).toMatchObject({
      refused: 400,
      error: expect.stringMatching(/not well-formed XML: line 1, column \d/),
    });
  });

  it.each([
    ['<!DOCTYPE r [<!ELEMENT r ANY>]><r/>', /DOCTYPE/],
    ['<r><__proto__/></r>', /__proto__/],
  ])('refuses %s by name', async (xml, cause) => {
    expect(await plain.xml(xml)).toMatchObject({ refused: 400, error: expect.stringMatching(cause) });
  });

  it('takes the charset from the declaration', async () => {
    expect(await plain.xml(Buffer.from("<?xml version='1.0' encoding='iso-8859-1'?><r>Málaga</r>", 'latin1'))).toBe(
      'Málaga',
    );
  });
});

describe('reading with a target', () => {
  class Track {
    title = '';
  }
  class Album {
    static fields = { tracks: [Track] };
    tracks = [];
  }

  it.each([
    '<tracks><track><title>One</title></track></tracks>',
    '<tracks><track title="One"/></tracks>',
    '<tracks count="1"><item><title>One</title></item></tracks>',
    '<tracks><title>One</title></tracks>',
    '<tracks title="One"/>',
  ])('makes a list of one from %s', async (xml) => {
    expect(await (await binding(Album)).xml(`<album>${xml}</album>`)).toEqual({ tracks: [{ title: 'One' }] });
  });

  it('refuses text where the members of a list are objects', async () => {
    const xml = '<album><tracks><track>One</track><track>Two</track></tracks></album>';
    expect(faults(await (await binding(Album)).xml(xml))).toEqual(['tracks.0', 'tracks.1']);
  });

  it('takes the text of an element with attributes where a single value is declared', async () => {
    expect(await (await binding(z.object({ mass: z.number() }))).xml('<r><mass unit="kg">1.5</mass></r>')).toEqual({
      mass: 1.5,
    });
  });

  it('fills a declared #text, with or without attributes beside it', async () => {
    const to = await binding(z.array(z.object({ '#text': z.number(), unit: z.string().default('g') })));
    expect(await to.xml('<r><m unit="kg">1</m><m>2</m></r>')).toEqual([
      { '#text': 1, unit: 'kg' },
      { '#text': 2, unit: 'g' },
    ]);
    expect(await to.xml('<r><m>2</m></r>')).toEqual([{ '#text': 2, unit: 'g' }]);
  });
});

describe('writing', () => {
  class Invoice {
    static xmlName = 'invoice';
    total = 3;
  }
  const written = async (value, options = {}) => {
    const { text } = await (await serve({ '/': [options, () => value] })).get('/', XML);
    return text.replace('<?xml version="1.0" encoding="UTF-8"?>', '');
  };

  it.each([
    [
      'lists as items',
      [1, [true], []],
      '<response><item>1</item><item><item>true</item></item><item></item></response>',
    ],
    ['null as nil', { a: null, b: undefined }, `<response xmlns:xsi="${XSI}"><a xsi:nil="true"/></response>`],
    [
      'a key that is no name as an entry',
      { '2"x': 1, 'a:b': 2 },
      '<response><entry key="2&quot;x">1</entry><entry key="a:b">2</entry></response>',
    ],
    [
      'markup escaped, and U+FFFD for what XML cannot carry',
      '<&>\r\0\ud800',
      '<response>&lt;&amp;&gt;&#13;\ufffd\ufffd</response>',
    ],
    [
      'dates and bigints exactly',
      { at: new Date(0), id: 2n ** 64n },
      '<response><at>1970-01-01T00:00:00.000Z</at><id>18446744073709551616</id></response>',
    ],
    ['the root that a class names', new Invoice(), '<invoice><total>3</total></invoice>'],
  ])('writes %s', async (_, value, expected) => {
    expect(await written(value)).toBe(expected);
  });

  it('indents elements and leaves their text alone', async () => {
    expect(await written({ a: [' x'] }, { controller: new Controller({ indent: 2 }) })).toBe(
      '\n<response>\n  <a>\n    <item> x</item>\n  </a>\n</response>',
    );
  });
});
