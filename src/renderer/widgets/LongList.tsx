import { useEffect, useRef, useState, type KeyboardEvent, type ReactNode } from 'react';

const PAGE = 60;

function moveFocus(event: KeyboardEvent<HTMLUListElement>): void {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step) return;
  event.preventDefault();
  const rows = [...event.currentTarget.querySelectorAll('button')];
  rows[rows.indexOf(event.target as HTMLButtonElement) + step]?.focus();
}

/** Draws rows as they are scrolled to. It is one stop for Tab, and the arrow keys move within it. */
export function LongList<Item>({
  items,
  row,
}: {
  items: Item[];
  row: (item: Item, isTabStop: boolean) => ReactNode;
}): ReactNode {
  const [shown, setShown] = useState(PAGE);
  const list = useRef<HTMLUListElement>(null);
  const hasMore = items.length > shown;
  useEffect(() => {
    const nearTheEnd = list.current?.children[shown - PAGE / 3];
    const last = list.current?.lastElementChild;
    if (!hasMore || !nearTheEnd || !last) return undefined;
    const observer = new IntersectionObserver(
      (entries) => entries.some((entry) => entry.isIntersecting) && setShown(shown + PAGE),
    );
    observer.observe(nearTheEnd);
    observer.observe(last);
    return () => observer.disconnect();
  }, [hasMore, shown, items]);
  return (
    <ul ref={list} onKeyDown={moveFocus}>
      {items.slice(0, shown).map((item, position) => row(item, position === 0))}
    </ul>
  );
}
