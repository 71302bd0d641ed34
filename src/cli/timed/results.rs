//! The means of a run with their confidence intervals, as a table, JSON, CSV and a plot.

use super::Run;
use super::table::{aligned, decimals, field};
use crate::algebra::Int;
use crate::analysis::timed::Estimate;
use crate::diagnostics::wording::{code, printable};
use crate::formats::plot::{self, Bar};
use crate::ide::throughput;
use crate::net::{Marking, Node, PlaceId, Time, TransitionId, UNIT, spell_time};
use serde_json::{Value, json};
use std::fmt::Write;

const THROUGHPUT: &str = "mean_throughput";
const OF_A_PLACE: [&str; 3] = ["mean_tokens", "waiting_time", "utilisation"];

/// One result, ready for CSV.
pub struct Figure {
    name: String,
    measure: &'static str,
    estimate: Estimate,
}

/// `0.1803 ±0.0012`.
pub fn interval(estimate: Option<Estimate>) -> String {
    estimate.map_or_else(String::new, |Estimate { mean, error, .. }| {
        let places = decimals(mean);
        let step = 0.1_f64.powi(places as i32);
        format!("{mean:.places$} ±{:.places$}", (error / step).ceil() * step)
    })
}

/// With a first column for the constant, if one is swept.
pub fn csv(constant: Option<&str>, runs: impl IntoIterator<Item = (i64, Vec<Figure>)>) -> String {
    let mut text = format!(
        "{}node,measure,mean,error\n",
        constant.map_or("", |_| "value,")
    );
    for (value, figures) in runs {
        let first = constant.map_or_else(String::new, |_| format!("{value},"));
        for Figure {
            name,
            measure,
            estimate,
        } in figures
        {
            _ = writeln!(
                text,
                "{first}{name},{measure},{},{}",
                estimate.mean, estimate.error
            );
        }
    }
    text
}

fn time_json(time: Time) -> Value {
    match time % UNIT {
        0 => json!(Int::from(time / UNIT)),
        _ => json!(time as f64 / UNIT as f64),
    }
}

impl Run<'_> {
    fn places(&self) -> impl Iterator<Item = (PlaceId, [Option<Estimate>; 3])> {
        let all = self.measured.places.entries();
        all.map(|(id, own)| (id, [own.tokens, own.waiting, own.utilisation]))
    }

    fn estimates(&self) -> impl Iterator<Item = (Node, &'static str, Estimate)> {
        let of_transitions = self
            .shown
            .iter()
            .map(|&id| (id.into(), THROUGHPUT, self.measured.throughput[id]));
        let of_places = self.places().flat_map(|(id, own)| {
            OF_A_PLACE
                .into_iter()
                .zip(own)
                .map(move |(measure, own)| (id.into(), measure, own))
        });
        of_transitions
            .chain(of_places)
            .filter_map(|(node, measure, own)| Some((node, measure, own?)))
    }

    pub(super) fn figures(&self) -> Vec<Figure> {
        let figure = |(node, measure, estimate)| Figure {
            name: field(self.names, node),
            measure,
            estimate,
        };
        self.estimates().map(figure).collect()
    }

    /// How the net has stopped, if it has.
    pub(super) fn stop(&self) -> Option<String> {
        let (time, tokens) = self.measured.stop.as_ref()?;
        let marking: Marking = tokens
            .iter()
            .map(|&tokens| tokens.try_into().unwrap_or(u64::MAX))
            .collect();
        let net = &self.loaded.named().net;
        let state = match net.transitions().find(|&id| net.is_enabled(&marking, id)) {
            Some(id) => format!("as no route sends {} its tokens", self.names.one(id)),
            None if marking.iter().all(|&tokens| tokens == 0) => {
                return Some(format!(
                    "the net stops at time {}, without tokens",
                    spell_time(*time)
                ));
            }
            None if self.loaded.source().problem().ends().includes(&marking) => {
                "at an ending".into()
            }
            None => "in a deadlock".into(),
        };
        Some(format!(
            "the net stops at time {}, {state}: {}",
            spell_time(*time),
            self.names.marking(&marking)
        ))
    }

    /// A net that has stopped has no long run.
    pub(super) fn summary(&self) -> String {
        if let Some(stop) = self.stop() {
            return format!("{}\n", printable(&stop));
        }
        let header = |cells: &[&str]| Vec::from_iter(cells.iter().map(|&cell| cell.to_owned()));
        let transition = |&id: &TransitionId| {
            let bound = self
                .bound
                .as_ref()
                .and_then(|bound| bound.each[id].as_ref());
            let bound = bound
                .map(|rate| throughput::rounded_up(rate).0)
                .unwrap_or_default();
            vec![
                self.names.bare(id).into(),
                interval(self.measured.throughput[id]),
                bound,
            ]
        };
        let mut transitions = vec![header(&["transition", "throughput", "bound"])];
        transitions.extend(self.shown.iter().map(transition));
        let mut places = vec![header(&[
            "place",
            "mean tokens",
            "waiting time",
            "utilisation",
        ])];
        places.extend(self.places().map(|(id, own)| {
            [self.names.bare(id).into()]
                .into_iter()
                .chain(own.map(interval))
                .collect()
        }));
        let mut text = format!(
            "From time {} to {}, with 95% confidence:\n\n{}\n{}",
            spell_time(self.warm_up),
            self.until,
            aligned(&transitions),
            aligned(&places)
        );
        if let Some(line) = self
            .bound
            .as_ref()
            .and_then(|bound| throughput::headline(bound, self.names))
        {
            _ = writeln!(text, "\n{}", printable(&line));
        }
        if let Some(node) = self.drifting() {
            let name = printable(&code(&self.names.bare(node))).into_owned();
            _ = writeln!(
                text,
                "\n{name} has not settled, so its interval is too narrow: it grows without end, or the run is too short"
            );
        }
        text
    }

    pub(super) fn drifting(&self) -> Option<Node> {
        self.estimates()
            .find(|(.., own)| own.drifts)
            .map(|(node, ..)| node)
    }

    pub(super) fn json(&self) -> Value {
        let integers =
            |values: &[u64]| Value::from_iter(values.iter().map(|&value| json!(Int::from(value))));
        let name = |node: Node| &self.names.named.label(node).name;
        let put = |object: &mut Value, measure: &str, own: Option<Estimate>| {
            object[measure] = json!(own.map(|own| own.mean));
            object[format!("{measure}_error")] = json!(own.map(|own| own.error));
        };
        let transitions = self.rows().map(|(id, row)| {
            let mut object = json!({"name": name(id.into()), "firings": integers(row), "throughput": self.overall(row)});
            put(&mut object, THROUGHPUT, self.measured.throughput[id]);
            object
        });
        let places = self.places().map(|(id, own)| {
            let mut object = json!({"name": name(id.into())});
            for (measure, own) in OF_A_PLACE.into_iter().zip(own) {
                put(&mut object, measure, own);
            }
            object
        });
        json!({
            "schema": 1,
            "times": integers(&self.times),
            "transitions": Value::from_iter(transitions),
            "stopped_at": self.measured.stop.as_ref().map(|&(time, _)| time_json(time)),
            "warm_up": time_json(self.warm_up),
            "places": Value::from_iter(places),
            "settled": self.drifting().is_none(),
        })
    }

    pub(super) fn bars(&self) -> String {
        let panel = |measure: &str| {
            let own = self.estimates().filter(|&(_, own, _)| own == measure);
            let bar = |(node, _, own): (Node, _, Estimate)| Bar {
                label: self.names.bare(node).into(),
                value: own.mean,
                error: own.error,
                text: interval(Some(own)),
            };
            (measure.replace('_', " "), own.map(bar).collect())
        };
        plot::bars(&Vec::from_iter(
            [THROUGHPUT].into_iter().chain(OF_A_PLACE).map(panel),
        ))
    }
}
