//! A picture of an automaton in Wheeler order, as DOT for Graphviz.

use std::io::Write;

use super::wheeler::WheelerAutomaton;
use crate::{Error, Result};

/// Beyond these a picture shows nothing, and Graphviz takes minutes.
const MOST_STATES: usize = 500;
const MOST_EDGES: usize = 2000;

/// Okabe and Ito's colours, which readers with any colour vision can tell apart.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

/// Users' text within a quoted Graphviz label, where backslashes and entities have meanings.
fn shown(text: &[u8]) -> String {
    let text = String::from_utf8_lossy(text).replace(char::is_control, "\u{fffd}");
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

impl WheelerAutomaton {
    /// Draws the states in a row. Each shows its one incoming label, whose colour its incoming
    /// edges take, with its rank and caption. Edges forwards arch over the row, the others under.
    pub(crate) fn draw(
        &self,
        mut out: impl Write,
        caption: impl Fn(u32) -> Option<Vec<u8>>,
    ) -> Result<()> {
        if self.states() > MOST_STATES || self.edge_count() > MOST_EDGES {
            return Err(Error::limit(format!(
                "the automaton has {} states and {} edges; at most {MOST_STATES} and {MOST_EDGES} are drawn",
                self.states(),
                self.edge_count()
            )));
        }
        let colour = |state: u32| COLOURS[self.incoming[state as usize] as usize % COLOURS.len()];
        let labels: Vec<String> = (0..self.states() as u32)
            .map(|state| {
                let label = if state == 0 { "start".into() } else { shown(self.label_into(state)) };
                let caption =
                    caption(state).map(|text| format!("\\n{}", shown(&text))).unwrap_or_default();
                format!("{state}: {label}{caption}")
            })
            .collect();
        let longest = labels
            .iter()
            .flat_map(|label| label.split("\\n"))
            .map(|line| line.chars().count())
            .max();
        let radius = (8.0 + 3.0 * longest.unwrap_or(0) as f64).max(24.0);
        let row = Row { radius, step: 2.0 * radius + 34.0 };

        // `nop2` has Graphviz keep the given positions of states and edges.
        writeln!(out, "digraph {{\nlayout=nop2; pad=0.2;")?;
        writeln!(
            out,
            "node [fontname=Helvetica, fontsize=12, fixedsize=true, width={:.2}];",
            radius / 36.0
        )?;
        for (state, label) in (0..).zip(&labels) {
            let shape = if self.is_final(state) { "doublecircle" } else { "circle" };
            let (colour, x) =
                (if state == 0 { "#666666" } else { colour(state) }, row.centre(state));
            writeln!(
                out,
                "{state} [label=\"{label}\", shape={shape}, color=\"{colour}\", pos=\"{x:.0},0\"];"
            )?;
        }
        for (tail, head) in self.heads.pairs() {
            writeln!(
                out,
                "{tail} -> {head} [color=\"{}\", pos=\"{}\"];",
                colour(head),
                row.curve(tail, head)
            )?;
        }
        Ok(writeln!(out, "}}")?)
    }
}

/// The geometry of the row, in points.
struct Row {
    radius: f64,
    step: f64,
}

impl Row {
    fn centre(&self, state: u32) -> f64 {
        f64::from(state) * self.step
    }

    /// An edge as Graphviz wants it: the arrow's tip, then a cubic Bézier curve up to its base.
    fn curve(&self, tail: u32, head: u32) -> String {
        let span = f64::from(head.abs_diff(tail));
        // The angle at which it leaves its tail, and how far it holds that course.
        let (degrees, reach): (f64, f64) = match head.checked_sub(tail) {
            Some(0) => (-60.0, 36.0),
            Some(1) => (0.0, 4.0),
            Some(_) => (88.0 - 90.0 / span, 0.3 * span * self.step),
            None => (-95.0 - 45.0 / span, 0.3 * span * self.step),
        };
        let (sin, cos) = degrees.to_radians().sin_cos();
        let point = |state: u32, side: f64, out: f64| {
            let distance = self.radius + 4.0 + out;
            format!("{:.1},{:.1}", self.centre(state) + side * cos * distance, sin * distance)
        };
        let (start, first) = (point(tail, 1.0, 0.0), point(tail, 1.0, reach));
        let [second, base, tip] = [reach + 10.0, 10.0, 0.0].map(|out| point(head, -1.0, out));
        format!("e,{tip} {start} {first} {second} {base}")
    }
}
