// Each server counts the rows of a workbook that is posted, and answers a GET with a workbook of ROWS rows.
const ROWS = 100_000;
const XLSX = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';

export function* products() {
  for (let id = 0; id < ROWS; id++) {
    const added = new Date(Date.UTC(2026, 0, 1 + (id % 365)));
    yield { id, name: `Product number ${id}`, price: (id % 9973) / 100, inStock: id % 3 > 0, added };
  }
}

export async function renderbind() {
  const [{ rows }, { handler }, { xlsx }, { z }] = await Promise.all(
    ['renderbind', 'renderbind/node', 'renderbind/xlsx', 'zod'].map((name) => import(name)),
  );
  xlsx();
  const Product = z.object({ id: z.int(), name: z.string(), price: z.number(), inStock: z.boolean(), added: z.date() });
  const [asRows, asList] = [rows(Product), z.array(Product)];
  async function* stream() {
    yield* products();
  }
  return handler(async (ctx) => {
    if (ctx.method === 'GET') return stream();
    if (ctx.header('x-whole')) return (await ctx.bind(asList)).length;
    let count = 0;
    for await (const _ of await ctx.bind(asRows)) count++;
    return count;
  });
}

/** Writes the products with ExcelJS's streaming writer. Dates need styles. */
export async function writeWithExcelJs(stream, useSharedStrings) {
  const { default: ExcelJS } = await import('exceljs');
  const book = new ExcelJS.stream.xlsx.WorkbookWriter({ stream, useStyles: true, useSharedStrings });
  const sheet = book.addWorksheet('Products');
  sheet.columns = ['id', 'name', 'price', 'inStock', 'added'].map((key) => ({ key, header: key }));
  for (const product of products()) sheet.addRow(product).commit();
  await book.commit();
}

/** It validates nothing, and makes no records. */
export async function exceljs() {
  const { default: ExcelJS } = await import('exceljs');
  return async (request, response) => {
    if (request.method === 'GET') return writeWithExcelJs(response.setHeader('content-type', XLSX), false);
    let count = -1;
    for await (const sheet of new ExcelJS.stream.xlsx.WorkbookReader(request, { styles: 'cache' })) {
      for await (const _ of sheet) count++;
    }
    response.end(String(count));
  };
}
