// Rendered for every request, which Next.js marks as private.
export const dynamic = "force-dynamic";

export default function Clock() {
  return (
    <>
      <h1>Clock</h1>
      <time>{new Date().toISOString()}</time>
    </>
  );
}
