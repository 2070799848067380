import { DoorOpen } from 'lucide-react';
import type { ReactNode } from 'react';

export function RoomPortrait({ name }: { name: string }): ReactNode {
  return (
    <div className="portrait">
      <span className="avatar large room tint-0" aria-hidden>
        <DoorOpen />
      </span>
      <h1>
        <bdi>{name}</bdi>
      </h1>
    </div>
  );
}
