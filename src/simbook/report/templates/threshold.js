"use strict";

const Z = 1.959963984540054;
const DAY = 86400;

function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Float64Array(bytes.buffer);
}

function short(number) {
  return String(Number(number.toPrecision(14)));
}

// Return functions that read and write a threshold in the notation of its cell: as a number, a
// percentage, a date or a time. Reading returns NaN for text that is not in that notation.
function notation(kind, epoch) {
  const decimal = (text) => {
    const bare = text.replace(/ ?[$€£¥] ?/, "").replace(/^\((.*)\)$/, "-$1").replace(/^([-+]?[1-9]\d{0,2})((,\d{3})+)(?=\.|$)/, (all) => all.replaceAll(",", ""));
    return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(bare) ? Number(bare) : NaN;
  };
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  return {
    number: { example: "1234.5", write: short, read: decimal },
    percent: {
      example: "12.5%",
      write: (x) => short(100 * x) + "%",
      read: (text) => (text.endsWith("%") ? Number(short(decimal(text.slice(0, -1).trim()) / 100)) : NaN),
    },
    date: {
      example: "2030-01-31",
      write: (x) => new Date((x - epoch) * DAY * 1000).toJSON()?.slice(0, 10) ?? short(x),
      read: (text) => (new Date(text).toJSON()?.slice(0, 10) === text ? Date.parse(text) / DAY / 1000 + epoch : NaN),
    },
    time: {
      example: "8:30:00",
      write: (x) => {
        const seconds = Math.round(Math.abs(x) * DAY);
        return `${x < 0 ? "-" : ""}${Math.floor(seconds / 3600)}:${two((seconds / 60) % 60)}:${two(seconds % 60)}`;
      },
      read: (text) => {
        const [, minus, hours, minutes, seconds] = /^(-?)(\d+):(\d\d)(?::(\d\d))?$/.exec(text) ?? [];
        return ((minus ? -1 : 1) * (3600 * hours + 60 * minutes + Number(seconds ?? 0))) / DAY;
      },
    },
  }[kind];
}

// Write a share as a percentage, rounded at the second digit of its interval's half-width.
function percentage(share, margin) {
  const decimals = share === 0 || share === 1 ? 0 : Math.max(1 - Math.floor(Math.log10(100 * margin)), 0);
  return (100 * share).toFixed(decimals) + "%";
}

// Return the two ends of Wilson's 95% interval for a proportion.
function wilson(share, trials) {
  const pull = (Z * Z) / trials;
  const half = Z * Math.sqrt((share * (1 - share)) / trials + pull / (4 * trials));
  const low = (share + pull / 2 - half) / (1 + pull);
  const high = (share + pull / 2 + half) / (1 + pull);
  return [share > 0 ? low : 0, share < 1 ? high : 1];
}

function mark(chart, threshold) {
  const [low, high, start, end] = chart.dataset.axis.split(" ").map(Number);
  const x = start + Math.min(Math.max((threshold - low) / (high - low), 0), 1) * (end - start);
  const group = chart.querySelector(".mark");
  const [shade, line] = group.children;
  group.setAttribute("visibility", "visible");
  shade.setAttribute("x", x);
  shade.setAttribute("width", end - x);
  line.setAttribute("x1", x);
  line.setAttribute("x2", x);
}

function valueUnder(chart, event) {
  const [low, high, start, end] = chart.dataset.axis.split(" ").map(Number);
  const x = new DOMPoint(event.clientX, event.clientY).matrixTransform(chart.getScreenCTM().inverse()).x;
  return low + ((x - start) / (end - start)) * (high - low);
}

for (const panel of document.querySelectorAll(".threshold")) {
  const { values: packed, counts: packedCounts, exact, whole, bar, kind, epoch, start } = panel.dataset;
  const [values, counts] = [packed, packedCounts].map(unpacked);
  const trials = counts.at(-1);
  const { example, write, read } = notation(kind, Number(epoch));
  const [box, slider] = panel.querySelectorAll("input");
  const charts = panel.parentElement.querySelectorAll("svg.histogram, svg.cumulative");
  const say = (selector, text) => (panel.querySelector(selector).textContent = text);

  // Show the probabilities for the threshold that is in the text box, and return that threshold.
  function answer() {
    const threshold = read(box.value.trim().replace("−", "-"));
    if (!Number.isFinite(threshold)) {
      say(".above", "-");
      say(".at-most", "-");
      say(".interval", `type a value such as ${example}`);
      return threshold;
    }
    // Values are rounded to 15 digits before they are compared, as they are in a spreadsheet.
    const slack = kind === "time" ? 1e-9 : 0;
    const place = values.findLastIndex((value) => Number(value.toPrecision(15)) <= threshold + slack);
    const above = trials - (place < 0 ? 0 : counts[place]);
    // The page holds only some values of a long run. The trials between two of those values could be
    // on either side of the threshold.
    const unsure = exact === "1" || place < 0 || above === 0 ? 0 : counts[place + 1] - counts[place] - 1;
    const about = unsure ? "about " : "";
    const [low, high] = [wilson((above - unsure) / trials, trials)[0], wilson(above / trials, trials)[1]];
    const percent = (share) => percentage(share, (high - low) / 2);
    say(".above", about + percent(above / trials));
    say(".at-most", about + percent(1 - above / trials));
    say(".interval", `95% interval ${percent(low)} to ${percent(high)}`);
    // On a histogram of whole numbers, the line goes between the bars.
    const between = Math.max(Math.floor(threshold) + 0.5, place < 0 ? -Infinity : values[place] + bar / 2);
    charts.forEach((chart) => mark(chart, whole === "1" && chart.matches(".histogram") ? between : threshold));
    return threshold;
  }

  function slide(threshold) {
    slider.value = threshold;
    box.value = write(Number(slider.value));
    answer();
  }

  box.addEventListener("input", () => {
    const threshold = answer();
    if (Number.isFinite(threshold)) slider.value = threshold;
  });
  slider.addEventListener("input", () => slide(slider.value));
  for (const chart of charts) {
    const drag = (event) => event.buttons === 1 && slide(valueUnder(chart, event));
    chart.addEventListener("pointerdown", drag);
    chart.addEventListener("pointermove", drag);
  }
  box.value = write(Number(start));
  slider.value = start;
  answer();
  panel.hidden = false;
}
