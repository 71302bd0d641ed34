//! The JSON report of the real program against brute force on small random nets. It shares no code
//! with the product, not even the firing rule.

use crate::process::pnet;
use fastrand::Rng;
use num_integer::Integer;
use serde_json::{Value, json};
use std::collections::{BTreeSet, HashMap};
use std::fmt::Write;

const MOST_MARKINGS: usize = 300;

type Vector = Vec<i64>;

struct Net {
    initial: Vector,
    /// For each transition, a weight for each place.
    pre: Vec<Vector>,
    post: Vec<Vector>,
}

impl Net {
    /// Most transitions keep the number of tokens, so that most nets are bounded.
    fn random(rng: &mut Rng) -> Net {
        let places = rng.usize(2..7);
        let mut net = Net {
            initial: (0..places).map(|_| rng.i64(0..3)).collect(),
            pre: vec![],
            post: vec![],
        };
        for _ in 0..rng.usize(2..8) {
            let taken = rng.usize(1..3);
            let given = if rng.u8(..8) == 0 {
                rng.usize(..4)
            } else {
                taken
            };
            for (side, tokens) in [(&mut net.pre, taken), (&mut net.post, given)] {
                let mut weights = vec![0; places];
                for _ in 0..tokens {
                    weights[rng.usize(..places)] += 1;
                }
                side.push(weights);
            }
        }
        net
    }

    fn text(&self) -> String {
        let side = |weights: &Vector| {
            let arcs = weights
                .iter()
                .enumerate()
                .filter(|&(_, &weight)| weight > 0);
            arcs.map(|(place, weight)| format!("{weight}*p{place}"))
                .collect::<Vec<_>>()
                .join(" + ")
        };
        let mut text = String::new();
        for (place, tokens) in self.initial.iter().enumerate() {
            writeln!(text, "place p{place} = {tokens}").unwrap();
        }
        for (id, (pre, post)) in self.pre.iter().zip(&self.post).enumerate() {
            writeln!(text, "transition t{id}: {} -> {}", side(pre), side(post)).unwrap();
        }
        text
    }

    fn columns(&self) -> Vec<Vector> {
        self.post
            .iter()
            .zip(&self.pre)
            .map(|(post, pre)| combine(1, post, -1, pre))
            .collect()
    }

    fn rows(&self) -> Vec<Vector> {
        let columns = self.columns();
        (0..self.initial.len())
            .map(|place| columns.iter().map(|column| column[place]).collect())
            .collect()
    }

    /// The places that keep a transition from firing.
    fn obstacles(&self, marking: &Vector, transition: usize) -> Vec<usize> {
        (0..marking.len())
            .filter(|&place| marking[place] < self.pre[transition][place])
            .collect()
    }

    /// Each reachable marking with its successors, unless there are too many.
    fn graph(&self) -> Option<HashMap<Vector, Vec<Vector>>> {
        let mut graph = HashMap::new();
        let mut pending = vec![self.initial.clone()];
        while let Some(marking) = pending.pop() {
            let enabled = self
                .columns()
                .into_iter()
                .enumerate()
                .filter(|(id, _)| self.obstacles(&marking, *id).is_empty());
            let successors: Vec<Vector> = enabled
                .map(|(_, column)| combine(1, &marking, 1, &column))
                .collect();
            if graph.insert(marking, successors.clone()).is_none() {
                pending.extend(successors);
            }
            if graph.len() > MOST_MARKINGS {
                return None;
            }
        }
        Some(graph)
    }
}

fn combine(a: i64, x: &Vector, b: i64, y: &Vector) -> Vector {
    x.iter().zip(y).map(|(x, y)| a * x + b * y).collect()
}

/// By Gaussian elimination.
fn rank(mut rows: Vec<Vector>) -> usize {
    let Some(last) = rows.pop() else { return 0 };
    let Some(pivot) = last.iter().position(|&entry| entry != 0) else {
        return rank(rows);
    };
    1 + rank(
        rows.iter()
            .map(|row| combine(last[pivot], row, -row[pivot], &last))
            .collect(),
    )
}

/// The minimal non-negative combinations of the lines that cancel, by Farkas's algorithm.
fn semiflows(lines: &[Vector]) -> BTreeSet<Vector> {
    let count = lines.len();
    let with_identity = |(index, line): (usize, &Vector)| {
        (0..count)
            .map(|other| i64::from(other == index))
            .chain(line.iter().copied())
            .collect()
    };
    let mut work: BTreeSet<Vector> = lines.iter().enumerate().map(with_identity).collect();
    for column in count..count + lines[0].len() {
        let mut next: BTreeSet<Vector> = work
            .iter()
            .filter(|row| row[column] == 0)
            .cloned()
            .collect();
        for x in work.iter().filter(|row| row[column] > 0) {
            for y in work.iter().filter(|row| row[column] < 0) {
                let sum = combine(-y[column], x, x[column], y);
                let divisor = sum.iter().fold(0, |divisor, entry| entry.gcd(&divisor));
                next.insert(sum.iter().map(|entry| entry / divisor).collect());
            }
        }
        let is_within =
            |x: &Vector, y: &Vector| (0..count).all(|index| x[index] == 0 || y[index] != 0);
        let is_minimal = |y: &&Vector| !next.iter().any(|x| is_within(x, y) && !is_within(y, x));
        work = next.iter().filter(is_minimal).cloned().collect();
    }
    work.iter().map(|row| row[..count].to_vec()).collect()
}

/// The right value at each JSON pointer.
fn behaviour(net: &Net, graph: &HashMap<Vector, Vec<Vector>>) -> Vec<(String, Value)> {
    let all_reach = |is_target: &dyn Fn(&Vector) -> bool| {
        let mut others: BTreeSet<&Vector> =
            graph.keys().filter(|marking| !is_target(marking)).collect();
        while let Some(&marking) = others
            .iter()
            .find(|&&from| graph[from].iter().any(|to| !others.contains(to)))
        {
            others.remove(marking);
        }
        others.is_empty()
    };
    let transitions = 0..net.pre.len();
    let is_live = |id| all_reach(&|marking| net.obstacles(marking, id).is_empty());
    let is_dead = |id| {
        graph
            .keys()
            .all(|marking| !net.obstacles(marking, id).is_empty())
    };
    let properties = [
        ("bounded", true),
        ("safe", graph.keys().flatten().all(|&tokens| tokens <= 1)),
        (
            "deadlock_free",
            graph.values().all(|successors| !successors.is_empty()),
        ),
        ("quasi_live", !transitions.clone().any(is_dead)),
        ("live", transitions.clone().all(is_live)),
        ("reversible", all_reach(&|marking| *marking == net.initial)),
    ];
    let mut right = Vec::from(
        properties.map(|(key, holds)| (format!("/properties/{key}/holds"), json!(holds))),
    );
    for id in transitions.clone() {
        right.push((format!("/transitions/{id}/dead"), json!(is_dead(id))));
        right.push((format!("/transitions/{id}/live"), json!(is_live(id))));
    }
    for place in 0..net.initial.len() {
        let blocks_alone = |marking| {
            transitions
                .clone()
                .any(|id| net.obstacles(marking, id) == [place])
        };
        right.push((
            format!("/places/{place}/implicit"),
            json!(!graph.keys().any(blocks_alone)),
        ));
        right.push((
            format!("/places/{place}/bound"),
            json!(graph.keys().map(|marking| marking[place]).max()),
        ));
    }
    right
}

fn check_algebra(net: &Net, report: &Value) {
    assert_eq!(report["rank"]["rank"], rank(net.rows()), "{}", net.text());
    let kinds = [
        ("p", net.rows(), "conservative"),
        ("t", net.columns(), "consistent"),
    ];
    for (letter, lines, property) in kinds {
        let dense = |vector: &Value| {
            (0..lines.len())
                .map(|index| vector[format!("{letter}{index}")].as_i64().unwrap_or(0))
                .collect()
        };
        let listed = report[format!("{letter}_semiflows")]["vectors"]
            .as_array()
            .unwrap();
        let mut given: Vec<Vector> = listed.iter().map(dense).collect();
        given.sort();
        assert_eq!(given, Vec::from_iter(semiflows(&lines)), "{}", net.text());
        let is_covered = (0..lines.len()).all(|index| given.iter().any(|vector| vector[index] > 0));
        assert_eq!(
            report["properties"][property]["holds"],
            is_covered,
            "{}",
            net.text()
        );
    }
}

#[test]
fn reports_agree_with_brute_force() {
    let mut bounded = 0;
    for seed in 0..100 {
        let net = Net::random(&mut Rng::with_seed(seed));
        let text = net.text();
        let report = pnet("analyze --format json --budget 60 --no-search -", &text).json();
        check_algebra(&net, &report);
        let Some(graph) = net.graph() else { continue };
        let searched = pnet("analyze --format json --budget 60 -", &text).json();
        for (pointer, right) in behaviour(&net, &graph) {
            assert_eq!(
                searched.pointer(&pointer),
                Some(&right),
                "{pointer} of\n{text}"
            );
            let given = report.pointer(&pointer).unwrap();
            assert!(
                given.is_null() || *given == right,
                "{pointer} without search of\n{text}"
            );
        }
        bounded += 1;
    }
    assert!(bounded > 60, "{bounded}");
}
