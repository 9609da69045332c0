// The tab of values: of the parameters and the measures, with a curve and the elasticities.

import { field, h, select, troubles } from "./dom.js";
import { bars, curve } from "./plot.js";
import { edit, store } from "./store.js";

// The Download tab draws its figures of the same measure and parameter.
export const request = { measure: "mtsf", over: "", span: ["", ""] };
const OVER_TIME = { reliability: "R(t)", unreliability: "1 − R(t)", unavailability: "1 − A(t)" };
// A model may declare a measure of its own by one of these names.
export const isTimed = (measure) => Object.hasOwn(OVER_TIME, measure) && !store.model?.measures?.includes(measure);
export const timed = () => Object.keys(OVER_TIME).filter(isTimed);
export const oversOf = (measure, parameters) =>
  isTimed(measure) ? ["t"] : [...parameters, ...(["availability", "unavailability"].includes(measure) ? ["t"] : [])];
export const nameOf = (measure) => (measure === "mtsf" ? "MTSF" : isTimed(measure) ? OVER_TIME[measure] : measure);

const setValue = (name, value) => edit([{ do: "set_value", name, value }]);

// The arrow keys change a value by about a tenth.
function nudge(event, name) {
  const sign = { ArrowUp: 1, ArrowDown: -1 }[event.key];
  const now = Number(event.target.value);
  if (!sign || !now) return;
  const step = 10 ** Math.floor(Math.log10(Math.abs(now) * (sign * now < 0 ? 0.999 : 1.001)) - 1);
  event.preventDefault();
  setValue(name, (event.target.value = String(Number((now + sign * step).toPrecision(12)))));
}

function parameter({ name, value, about }) {
  const input = field(`Value of ${name}`, value, (text) => setValue(name, text), {
    placeholder: "no value",
    disabled: !store.outline,
    onkeydown: (event) => nudge(event, name),
  });
  return h("label", { title: about, "data-key": name }, h("span", { class: "letter" }, name), input);
}

function chooser({ chosen, values, curve: found }, again) {
  const { measure, over } = chosen;
  const measures = [...Object.keys(values), ...("mtsf" in values ? timed() : [])].map((each) => [each, nameOf(each)]);
  const overs = oversOf(measure, store.model.parameters);
  const end = (label, at) =>
    field(label, request.span[at], (text) => again({ span: request.span.with(at, text) }), {
      class: "short",
      placeholder: found?.span?.[at],
    });
  const choose = (changes) => again({ span: ["", ""], ...changes });
  return h(
    "div",
    { class: "row" },
    select("Measure to plot", measures, measure, (measure) => choose({ measure, over: over === "t" ? "" : over })),
    "over",
    select("Parameter to plot over", overs, over, (over) => choose({ over })),
    end("From", 0),
    "to",
    end("To", 1),
  );
}

function results(answer, again) {
  const { values, chosen, curve: found, elasticities } = answer;
  if (!values) return null;
  const line = ([name, value]) =>
    h(
      "tr",
      { "data-name": name },
      h("th", {}, nameOf(name)),
      h("td", { class: value === null && "quiet" }, value ?? "needs a value or a law"),
    );
  const shares = elasticities?.shares;
  return [
    h("table", { class: "values" }, Object.entries(values).map(line)),
    h("div", {}, chosen && store.model && chooser(answer, again)),
    h("div", {}, found?.x ? curve(found, nameOf(chosen.measure), chosen.over) : troubles(found?.problems)),
    shares?.length > 0 &&
      h(
        "div",
        {},
        h(
          "h2",
          {},
          "Elasticities ",
          h("span", { class: "quiet" }, `per cent of ${nameOf(chosen.measure)} for 1% more of a parameter`),
        ),
        bars(shares),
      ),
    troubles(elasticities?.problems),
  ];
}

export const numbers = {
  title: "Numbers",
  job: "numbers",
  request,
  controls: () => h("div", { class: "parameters" }, (store.outline ?? store.model?.outline)?.parameters.map(parameter)),
  results,
};
