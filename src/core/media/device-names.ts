interface Listed {
  kind: string;
  deviceId: string;
  label: string;
}

/**
 * The devices of one kind, each under a name of its own. Two of one model have the same label, so the later ones are
 * numbered in the order in which the system lists them.
 */
export function namedDevices(devices: readonly Listed[], kind: string): { name: string; id: string }[] {
  // These two stand for whichever device the system prefers.
  const real = devices.filter(
    (each) => each.kind === kind && each.label && !['default', 'communications'].includes(each.deviceId),
  );
  const taken = new Set<string>();
  return real.map(({ label, deviceId }) => {
    let name = label;
    for (
      let number = 2;
      taken.has(name) || (name !== label && real.some((each) => each.label === name));
      number++
    )
      name = `${label} (${number})`;
    taken.add(name);
    return { name, id: deviceId };
  });
}
