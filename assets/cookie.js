// Notes one value in the browser for a year. An empty value takes the note away.
const YEAR_SECONDS = 365 * 24 * 3600;

export default function note({ data: { name, value } }) {
  const age = value ? YEAR_SECONDS : 0;
  document.cookie = `${name}=${encodeURIComponent(value)}; max-age=${age}; path=/; samesite=lax`;
}
