// The tab of reports, figures and exported functions.

import { h, labelled, select, troubles } from "./dom.js";
import { receive, saveAs } from "./files.js";
import { isTimed, nameOf, oversOf, request as plotted, timed } from "./numbers.js";
import { Job } from "./server.js";
import { set, settled, store } from "./store.js";

export const DOCUMENTS = [
  [".docx", "Word"],
  [".tex", "LaTeX"],
  [".pdf", "PDF"],
  [".html", "HTML"],
  [".md", "Markdown"],
];
const PICTURES = [
  [".png", "PNG"],
  [".svg", "SVG"],
  [".pdf", "PDF"],
  [".tex", "TikZ"],
];
const TABLES = [
  [".xlsx", "Excel"],
  [".csv", "CSV"],
  [".tex", "LaTeX"],
  [".html", "HTML"],
  [".md", "Markdown"],
];
const PROGRAMS = [
  [".py", "Python"],
  [".m", "MATLAB"],
  [".R", "R"],
  [".c", "C"],
  [".xlsx", "Excel"],
];
const METHODS = [
  ["rpt", "regenerative points"],
  ["rpgt", "RPGT"],
  ["kolmogorov", "Chapman–Kolmogorov"],
  ["supplementary", "supplementary variables"],
];

const job = new Job();
const options = { method: "rpt", columns: "1", full: false, gradients: false, second: "" };
let failed = {};

// The measure and the parameter that the Numbers tab plots.
function subject() {
  const { measures = [], parameters = [] } = store.model ?? {};
  const measure = [...measures, ...timed()].includes(plotted.measure) ? plotted.measure : measures[0];
  const overs = oversOf(measure, parameters);
  const over = overs.includes(plotted.over) ? plotted.over : overs[0];
  const seconds = parameters.filter((each) => each !== over);
  return { measures, measure, overs, over, seconds, second: seconds.includes(options.second) ? options.second : "" };
}

async function download(title, kind, suffix) {
  await settled();
  const { measure, over, second } = subject();
  const axes = {
    [over]: plotted.span.every(Boolean) ? plotted.span.join("..") : null,
    ...(second && { [second]: null }),
  };
  const request = { ...store.draft, kind, suffix, options: { ...options, measure, over: axes } };
  failed = {};
  set();
  const answer = await job.run(`Writing the ${title.toLowerCase()}`, "download", request);
  if (answer?.file) receive(answer.file);
  failed = { [title]: answer?.problems };
  set();
}

function offer(title, kind, formats) {
  const button = ([suffix, words]) =>
    h(
      "button",
      {
        "aria-label": `${title} as ${words}`,
        title: suffix,
        disabled: store.problems.length > 0,
        onclick: () => download(title, kind, suffix),
      },
      words,
    );
  return h(
    "div",
    {},
    h("div", { class: "row offer" }, h("span", {}, title), formats.map(button)),
    troubles(failed[title]),
  );
}

function controls() {
  const put = (target, key, rest) => (value) => (Object.assign(target, { [key]: value }, rest), set());
  const { measures, measure, overs, over, seconds, second } = subject();
  const anew = { span: ["", ""] };
  const card = (title, ...content) => h("div", { class: "card" }, h("h2", {}, title), content);
  const row = (...content) => h("div", { class: "row" }, content);
  const tick = (key, words, title) =>
    h(
      "label",
      { class: "tick", title },
      h("input", {
        type: "checkbox",
        checked: options[key],
        onchange: ({ target }) => (options[key] = target.checked),
      }),
      words,
    );
  return [
    card(
      "The mathematics of a paper",
      row(
        labelled("By", select("Method", METHODS, options.method, put(options, "method"))),
        select(
          "Columns",
          [
            ["1", "one column"],
            ["2", "two columns"],
          ],
          options.columns,
          put(options, "columns"),
        ),
        tick("full", "in full", "With what a paper has no room for"),
      ),
      offer("Report", "report", DOCUMENTS),
      offer("Diagram", "diagram", PICTURES),
    ),
    card(
      "Figures and tables",
      row(
        select(
          "Measure",
          [...measures, ...timed()].map((each) => [each, nameOf(each)]),
          measure,
          put(plotted, "measure", anew),
        ),
        labelled("over", select("Parameter", overs, over, put(plotted, "over", anew))),
        labelled("and", select("Second parameter", [["", "nothing else"], ...seconds], second, put(options, "second"))),
      ),
      offer("Plot", "plot", PICTURES),
      !isTimed(measure) && offer("Elasticities", "elasticities", PICTURES),
      offer("Table", "table", TABLES),
    ),
    card(
      "For other programs",
      offer("Functions", "export", PROGRAMS),
      row(tick("gradients", "with their derivatives")),
      offer("Model", "export", [
        [".prism", "PRISM"],
        [".yaml", "YAML, with listed states"],
      ]),
      row(h("button", { onclick: () => saveAs(store.draft.name, store.draft.text) }, "A copy of the text")),
    ),
  ];
}

export const downloads = { title: "Download", job: "read", request: {}, controls, results: () => null };
