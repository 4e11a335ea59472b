// What to call a client or a facility: by its label, such as "near Triesen", where it has one.

/** For a list of places, a function from an id to its name. The id stays, as labels repeat. */
export function namer(list) {
  if (!list?.labels) return String;
  const labels = new Map(list.ids.map((id, k) => [String(id), list.labels[k]]));
  return (id) => (labels.get(String(id)) ? `${labels.get(String(id))} (${id})` : String(id));
}

export const namesOf = ({ clients, facilities }) => ({
  place: namer(clients),
  site: namer(facilities),
});
