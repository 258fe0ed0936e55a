import Link from "next/link";

import Counter from "./counter";

export const metadata = { title: "Next.js behind hyperpage", icons: "data:," };

/** @param {{ children: import("react").ReactNode }} properties */
export default function Layout({ children }) {
  return (
    <html lang="en">
      <body>
        <nav>
          <Link href="/">Home</Link> <Link href="/articles/1">Articles</Link> <Link href="/clock">Clock</Link>{" "}
          <Counter />
        </nav>
        <main>{children}</main>
      </body>
    </html>
  );
}
