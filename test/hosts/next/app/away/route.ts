import { redirect as nextRedirect } from 'next/navigation';
import { redirect } from 'renderbind';
import { handler } from 'renderbind/fetch';

export const GET = handler(() => redirect('/articles/1'));

export const POST = handler(() => nextRedirect('/articles/1'));
