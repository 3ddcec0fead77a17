// A user's program on the types that openapi-typescript makes. It has no cast and no `any`.
// Run it in examples/, with the service's URL and a workbook of ratings.csv.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import createClient from "openapi-fetch";
import type { components, operations, paths } from "./api.js";

type Schemas = components["schemas"];
type Download = operations["download"]["parameters"]["path"]["file"];

const NAME = "generated-typescript";
const [baseUrl, workbook] = process.argv.slice(2);
const client = createClient<paths>({ baseUrl });

async function ok<Data>(asked: Promise<{ data?: Data; error?: Schemas["Problem"] }>) {
  const { data, error } = await asked;
  assert(data, error?.detail);
  return data;
}

async function ended(job: Schemas["Job"]) {
  while (!job.finished_at) {
    job = await ok(
      client.GET("/v1/jobs/{id}", { params: { path: { id: job.id }, header: { Prefer: "wait=30" } } }),
    );
  }
  assert.equal(job.status, "succeeded", job.error?.detail);
  return job;
}

/** The types have a file as a string, which here is its path. It is sent without its name. */
function bodySerializer(fields: object) {
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) {
    form.append(name, name === "file" ? new Blob([readFileSync(value)]) : String(value));
  }
  return form;
}

async function downloaded(id: string, file: Download) {
  const asked = client.GET("/v1/jobs/{id}/files/{file}", { params: { path: { id, file } }, parseAs: "blob" });
  return (await ok(asked)).text();
}

const lines = (text: string) => text.trimEnd().split("\n").length;

async function recoverAndDownload() {
  const request: Schemas["Submission"] = JSON.parse(readFileSync("slices.json", "utf8"));
  const body = { shape: [5, 5, 5], measurements: request.measurements, rank: 2, suggest: 3 };
  const { id } = await ended(await ok(client.POST("/v1/jobs", { body })));
  const result = await ok(client.GET("/v1/jobs/{id}/result.json", { params: { path: { id } } }));
  const weights: number[] = result.weights;
  assert.deepEqual([weights.length, result.report.verdict], [2, "exact"]);
  assert.deepEqual(
    (await ok(client.GET("/v1/jobs/{id}", { params: { path: { id } } }))).report,
    result.report,
  );

  assert.match(await downloaded(id, "result.npz"), /^PK.*weights\.npy/s);
  assert.match(await downloaded(id, "result.mat"), /^MATLAB/);
  assert.match(await downloaded(id, "result.ktensor"), /^ktensor/);
  assert((await downloaded(id, "result.csv")).includes(`weights,,,${weights[0]}`));
  assert.equal(lines(await downloaded(id, "suggestions.csv")), 1 + 3);
}

async function fillAndForecast() {
  const body = { file: "sensors.csv", missing: "99.9", forecast: 2 };
  const { id } = await ended(await ok(client.POST("/v1/jobs/file", { body, bodySerializer })));
  const { cells } = await ok(client.GET("/v1/jobs/{id}/forecast.json", { params: { path: { id } } }));
  assert.equal(cells.filter(({ low, value, high }) => low < value && value < high).length, 2 * 5);
  assert.equal(lines(await downloaded(id, "forecast.csv")), 1 + cells.length);

  const filled = await ok(
    client.POST("/v1/models/{ref}/fill", {
      params: { path: { ref: id } },
      body: { file: "sensors.csv" },
      bodySerializer,
      parseAs: "text",
    }),
  );
  const given = readFileSync("sensors.csv", "utf8");
  assert.deepEqual([given.includes(",,"), filled.includes(",,"), lines(filled)], [true, false, lines(given)]);
}

async function publishAndRecommend() {
  const job = await ended(
    await ok(client.POST("/v1/jobs/file", { body: { file: workbook }, bodySerializer })),
  );
  const params = { path: { name: NAME } };
  assert.equal((await ok(client.PUT("/v1/models/{name}", { params, body: { job: job.id } }))).job, job.id);
  const { items } = await ok(
    client.POST("/v1/models/{ref}/recommend", {
      params: { path: { ref: NAME } },
      body: { given: { user: "001" }, n: 3, seen: "include" },
    }),
  );
  assert.match(items.map(({ id }) => id).join(), /^(comedy-\d+,?){3}$/);
  assert.equal((await client.DELETE("/v1/models/{name}", { params })).response.status, 204);
}

async function keepRows() {
  const params = { path: { name: NAME } };
  await ok(client.POST("/v1/datasets/{name}/file", { params, body: { file: "trips.csv" }, bodySerializer }));
  const body = { records: [{ dock: "Harbour", hour: 7, day: "Tue" }] };
  assert.equal((await ok(client.POST("/v1/datasets/{name}/records", { params, body }))).rows, 1801);
  const rows = await ok(client.GET("/v1/datasets/{name}/file", { params, parseAs: "text" }));
  assert(rows.endsWith("Harbour,7,Tue\r\n"));
  assert.equal((await client.DELETE("/v1/datasets/{name}", { params })).response.status, 204);
}

async function plan() {
  const body: Schemas["Experiment"] = { shape: [6, 6, 6], rank: 2, kind: "entries", count: 99 };
  assert.equal((await ok(client.POST("/v1/plans.json", { body }))).measurements, 99);
  assert.equal(lines(await ok(client.POST("/v1/plans.csv", { body, parseAs: "text" }))), 1 + 99);
}

async function readAProblem() {
  const { error } = await client.POST("/v1/jobs/file", {
    body: { file: "ratings.csv", rank: 0 },
    bodySerializer,
  });
  assert.deepEqual([error?.status, error?.errors?.map(({ pointer }) => pointer)], [422, ["/rank"]]);
}

await recoverAndDownload();
await fillAndForecast();
await publishAndRecommend();
await keepRows();
await plan();
await readAProblem();
