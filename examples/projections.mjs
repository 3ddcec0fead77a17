// Measure a tensor by random projections, following the seed rule, and have a running service rebuild it.
// It needs Node 18 or later, and no package.
//
// node examples/projections.mjs [ADDRESS]

const address = process.argv[2] ?? "http://127.0.0.1:8000";

// The 64-bit words of Philox4x64-10 with key (seed, stream), at counters 1, 2, 3, …
function* words(seed, stream) {
  const low = (number) => BigInt.asUintN(64, number);
  for (let counter = 1n; ; counter++) {
    let [a, b, c, d, key0, key1] = [counter, 0n, 0n, 0n, BigInt(seed), BigInt(stream)];
    for (let round = 0; round < 10; round++) {
      const [first, second] = [0xd2e7470ee14c6c93n * a, 0xca5a826395121157n * c];
      [a, b, c, d] = [(second >> 64n) ^ b ^ key0, low(second), (first >> 64n) ^ d ^ key1, low(first)];
      [key0, key1] = [low(key0 + 0x9e3779b97f4a7c15n), low(key1 + 0xbb67ae8584caa73bn)];
    }
    yield* [a, b, c, d];
  }
}

const density = (x) => Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI);

// (1 − Φ(x)) / φ(x): by a series near 0, and by a continued fraction in the tail.
function millsRatio(x) {
  let sum = 0;
  if (x < 1.5) {
    for (let n = 61; n > 0; n -= 2) sum = (x * (1 + x * sum)) / n;
    return 0.5 / density(x) - sum;
  }
  for (let n = 200; n > 0; n--) sum = n / (x + sum);
  return 1 / (x + sum);
}

// Φ⁻¹(p), by Newton's method on the logarithm of the nearer tail.
function quantile(p) {
  const tail = Math.min(p, 1 - p);
  let x = Math.sqrt(-2 * Math.log(tail));
  for (let step = 0; step < 8; step++) {
    const ratio = millsRatio(x);
    x += ratio * Math.log((ratio * density(x)) / tail);
  }
  return p < 0.5 ? -x : x;
}

function normals(seed, stream, count) {
  const source = words(seed, stream);
  return Array.from({ length: count }, () => quantile((Number(source.next().value >> 12n) + 0.5) * 2 ** -52));
}

const range = (length) => [...Array(length).keys()];
const sum = (length, term) => range(length).reduce((total, i) => total + term(i), 0);

// values[i] = ⟨A_i, Z⟩, where Z weighs the third mode of the tensor by a seeded vector of unit length.
function project(cell, shape, { modes: [p, q], contraction, seed, count }) {
  const other = 3 - p - q;
  const vector = normals(contraction.seed, 16 + other, shape[other]);
  const length = Math.hypot(...vector);
  const z = range(shape[p]).flatMap((i) =>
    range(shape[q]).map((j) =>
      sum(shape[other], (k) => (vector[k] / length) * cell({ [p]: i, [q]: j, [other]: k })),
    ),
  );
  const matrices = normals(seed, 0, count * z.length);
  return range(count).map((i) => sum(z.length, (j) => matrices[i * z.length + j] * z[j]));
}

async function ask(path, body) {
  const response = await fetch(address.replace(/\/$/, "") + path, {
    method: body ? "POST" : "GET",
    headers: { "Content-Type": "application/json", Prefer: "wait=55" },
    body: JSON.stringify(body),
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.detail);
  return answer;
}

// A sum of two products, so a tensor of rank 2.
const shape = [10, 11, 12];
const truth = ({ 0: i, 1: j, 2: k }) =>
  Math.sin(i) * (1 + j) * Math.cos(k) + (5 - i) * Math.cos(j) * Math.sqrt(k);

const plan = await ask("/v1/plans", { shape, rank: 2, kind: "projection" });
for (const each of plan.job.measurements) each.values = project(truth, shape, each);

let job = await ask("/v1/jobs", plan.job);
while (["queued", "running"].includes(job.status)) job = await ask(`/v1/jobs/${job.id}`);
const { weights, factors, report } = await ask(`/v1/jobs/${job.id}/result`);

const recovered = (at) =>
  sum(weights.length, (l) => factors.reduce((term, each, k) => term * each[at[k]][l], weights[l]));
const cells = range(shape[0]).flatMap((i) =>
  range(shape[1]).flatMap((j) => range(shape[2]).map((k) => [i, j, k])),
);
const error = Math.hypot(...cells.map((at) => recovered(at) - truth(at))) / Math.hypot(...cells.map(truth));
console.log(`normals(7, 0) starts ${normals(7, 0, 3).join(" ")}`);
console.log(`${plan.measurements} numbers for ${cells.length} cells; verdict: ${report.verdict}`);
console.log(`true error: ${error.toExponential(1)}`);
