"use client";

import { useState } from "react";

// Its count survives navigation within the app, and is lost if the router falls back to loading a page whole.
export default function Counter() {
  const [clicks, setClicks] = useState(0);
  return <button onClick={() => setClicks(clicks + 1)}>Clicks: {clicks}</button>;
}
