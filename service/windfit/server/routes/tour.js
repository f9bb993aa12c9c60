// Starts Swagger UI, and carries ids from each answer to the requests that need them.
"use strict";

const { root, standIns } = document.getElementById("swagger-ui").dataset;
const standIn = JSON.parse(standIns);
let storedDatasetId = null;
let storedSitesId = null;

const ui = SwaggerUIBundle({
  url: `${root}/openapi.json`,
  dom_id: "#swagger-ui",
  deepLinking: true,
  tryItOutEnabled: true,
  displayRequestDuration: true,
  defaultModelsExpandDepth: 0,
  validatorUrl: null,
  syntaxHighlight: { activated: false }, // it makes an element of every token of a long answer
  operationsSorter: (one, other) => lateness(one) - lateness(other),
  requestInterceptor: replaceStandIns,
  responseInterceptor: rememberIds,
});

// Swagger UI would open the links of the description in a new tab, which knows no ids.
document.addEventListener("click", (event) => {
  const link = event.target.closest('.info a[href^="#/"]');
  if (!link) return;
  event.preventDefault();
  const [, tag, name] = link.hash.split("/");
  ui.layoutActions.show(["operations-tag", tag], true);
  ui.layoutActions.show(["operations", tag, name], true);
  requestAnimationFrame(() => document.getElementById(`operations-${tag}-${name}`)?.scrollIntoView());
});

// A link cannot carry a key, so with one the report is fetched and then shown.
document.querySelector("#latest a").addEventListener("click", async (event) => {
  const key = ui.authSelectors.authorized().getIn(["api_key", "value"]);
  if (!key) return;
  event.preventDefault();
  const address = event.currentTarget.href;
  const tab = window.open(); // now, while the click still counts
  try {
    const response = await fetch(address, { headers: { Authorization: `Bearer ${key}` } });
    if (!response.ok) throw new Error((await response.json()).detail);
    tab.location = URL.createObjectURL(await response.blob());
  } catch (error) {
    tab.document.body.textContent = `The report was not fetched. ${error.message}`;
  }
});

// Housekeeping goes below the operations that give results.
function lateness(operation) {
  const name = operation.getIn(["operation", "operationId"]);
  return ["list_analyses", "list_batches", "cancel_", "delete_"].findIndex((start) => name.startsWith(start));
}

async function replaceStandIns(request) {
  if (typeof request.body !== "string") return request;
  for (const [sample, id] of Object.entries(standIn.samples)) {
    if (!request.body.includes(id)) continue;
    request.body = request.body.replaceAll(id, await storeSample(sample, request.headers));
  }
  if (storedDatasetId) request.body = request.body.replace(standIn.stored, storedDatasetId);
  if (request.body.includes(standIn.sites)) {
    const id = storedSitesId ?? (await storeSample("mast", request.headers, "?series=each"));
    request.body = request.body.replace(standIn.sites, id);
  }
  return request;
}

// The key makes every visit share one copy.
async function storeSample(sample, headers, query = "") {
  const response = await fetch(`${root}/v1/datasets${query}`, {
    method: "POST",
    headers: { ...headers, "Idempotency-Key": `windfit-docs-sample-${sample}${query}` },
    body: JSON.stringify({ sample }),
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(`The sample was not stored. ${answer.detail}`);
  return answer.id;
}

function rememberIds(response) {
  const answer = response.ok && response.body;
  if (answer?.id && "n_failed" in answer) {
    fillIds("batches", answer.id);
    const { done, total } = answer.progress;
    showLatest("batches", answer, `Latest batch: ${answer.status}, ${done} of ${total} sites done.`);
  } else if (answer?.id && answer.progress) {
    const fitId = answer.recommendation?.fit_id ?? answer.fits?.find((fit) => fit.rank === 1)?.id;
    fillIds("analyses", answer.id);
    fillIds("datasets", answer.dataset_id);
    fillIds("fits", fitId ?? "");
    const text = answer.recommendation?.text ?? `Latest analysis: ${answer.status}.`;
    showLatest("analyses", answer, text);
  } else if (answer?.id && answer.columns) {
    if (response.status === 201 && answer.sites) storedSitesId = answer.id;
    else if (response.status === 201) storedDatasetId = answer.id;
    fillIds("datasets", answer.id);
  }
  return response;
}

// Swagger UI prefers an id that the reader typed to the one set here.
function fillIds(resource, id) {
  for (const [path, methods] of ui.specSelectors.specJson().get("paths")) {
    if (!path.startsWith(`/v1/${resource}/{id}`)) continue;
    for (const method of methods.keys()) {
      ui.specActions.changeParam([path, method], "id", "path", id);
    }
  }
}

function showLatest(resource, work, text) {
  const bar = document.getElementById("latest");
  const link = bar.querySelector("a");
  bar.querySelector("span").textContent = text;
  link.href = `${root}/v1/${resource}/${work.id}/report`;
  link.hidden = work.status !== "succeeded";
  bar.hidden = false;
}
