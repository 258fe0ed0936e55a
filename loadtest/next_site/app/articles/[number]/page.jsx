import Link from "next/link";

// Rendered when first asked for, then regenerated every ten minutes.
export const revalidate = 600;
export const generateStaticParams = () => [];

/** @param {{ params: Promise<{ number: string }> }} properties */
export default async function Article({ params }) {
  const number = Number((await params).number);
  return (
    <>
      <h1>Article {number}</h1>
      <Link href={`/articles/${number + 1}`}>Next article</Link>
    </>
  );
}
