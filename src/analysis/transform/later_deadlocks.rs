//! Looks past the deadlocks that are known. The nearest is often a harmless exit, which hides a
//! circular wait further in. So the same net is asked again, with those markings as endings.

use crate::analysis::knowledge::{
    Cause, Facts, Finding, Findings, Jam, Knowledge, Lift, MOST_JAMS, Problem, Property,
    SubProblem, Topic,
};
use crate::net::{Ending, PlaceArc};

/// How many markings in a row may turn out to hide another.
const MOST_DEPTH: usize = 3;

/// `None` once a circular wait is known.
pub fn derive(known: &Knowledge, jams: &[Jam]) -> Option<SubProblem> {
    let gravest = &jams.first()?.cause;
    if *gravest == Cause::CircularWait || known.depth >= MOST_DEPTH || !known.options.search {
        return None;
    }
    let mut ends = known.ends.clone();
    for jam in jams {
        let marking = known.net.end_of(&jam.trace);
        let marked = marking.entries().filter(|(_, tokens)| **tokens > 0);
        let ending = Ending::from_iter(marked.map(|(place, &weight)| PlaceArc { place, weight }));
        if ends.exact.is_empty() && !ending.is_empty() {
            ends.finals.extend(ending.iter().map(|arc| arc.place));
        } else {
            // An ending without tokens stands for all markings of the final places alone.
            ends.exact.push(ending);
        }
    }
    Some(SubProblem {
        problem: Problem {
            net: known.problem.net.clone(),
            finals: Some(ends.finals),
            endings: ends.exact,
            ..Problem::default()
        },
        topics: vec![
            Topic::Net(Property::NeverStuck),
            Topic::StuckTrace,
            Topic::ShortTraces,
            Topic::Causes,
        ],
        lift: Box::new(LaterJams {
            last_round: if *gravest == Cause::CleanExit { 6 } else { 4 },
        }),
    })
}

struct LaterJams {
    last_round: u32,
}

impl Lift for LaterJams {
    fn lift(&self, later: &Facts, _: bool, original: &Knowledge, found: &mut Findings) {
        let mut jams = original.jams.clone();
        let is_new = |jam: &&Jam| {
            original
                .jams
                .iter()
                .all(|old| old.cause.rank() != jam.cause.rank())
        };
        for mut jam in later.jams.iter().filter(is_new).cloned() {
            // The way back may have led to an ending that only the derived problem has.
            jam.no_return.iter_mut().for_each(|it| it.is_first = false);
            jams.push(jam);
        }
        jams.sort_by_key(|jam| jam.cause.rank());
        jams.truncate(MOST_JAMS);
        if jams != original.jams {
            found.push(Finding::Jams(jams));
        }
    }

    fn last_round(&self) -> u32 {
        self.last_round
    }
}
