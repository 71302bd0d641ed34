//! Workflow nets (van der Aalst): one source place, one sink place, and every node on a path between
//! them. Soundness is defined for those that start with one token, in the source.

use super::{IdVec, Net, Node, PlaceId, TransitionArc};

/// What is in the way.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NoWorkflow {
    /// The places that no transition fills, which are not just one.
    Sources(Vec<PlaceId>),
    /// The same for those that no transition needs.
    Sinks(Vec<PlaceId>),
    /// No path leads to these nodes from the source.
    Unreached(PlaceId, Vec<Node>),
    /// No path leads from these nodes to the sink.
    Astray(PlaceId, Vec<Node>),
    /// The source does not start with just one token.
    Cases(PlaceId),
    /// These places start with tokens too.
    Marked(Vec<PlaceId>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Forwards,
    Backwards,
}

impl Net {
    /// The source and the sink, whatever the marking.
    pub fn workflow_ends(&self) -> Result<[PlaceId; 2], NoWorkflow> {
        let sources = self
            .places()
            .filter(|&place| self.producers(place).is_empty());
        let [source] = sources
            .collect::<Vec<_>>()
            .try_into()
            .map_err(NoWorkflow::Sources)?;
        let [sink] = self.sinks().try_into().map_err(NoWorkflow::Sinks)?;
        let unreached = self.missed_from(source, Direction::Forwards);
        let astray = self.missed_from(sink, Direction::Backwards);
        if !unreached.is_empty() {
            Err(NoWorkflow::Unreached(source, unreached))
        } else if !astray.is_empty() {
            Err(NoWorkflow::Astray(sink, astray))
        } else if source == sink {
            Err(NoWorkflow::Sinks(Vec::new()))
        } else {
            Ok([source, sink])
        }
    }

    /// The same, if the net starts with one token in its source and no other.
    pub fn one_case(&self) -> Result<[PlaceId; 2], NoWorkflow> {
        let [source, sink] = self.workflow_ends()?;
        let marked = self
            .places()
            .filter(|&place| place != source && self.initial()[place] > 0);
        let marked: Vec<PlaceId> = marked.collect();
        if !marked.is_empty() {
            Err(NoWorkflow::Marked(marked))
        } else if self.initial()[source] != 1 {
            Err(NoWorkflow::Cases(source))
        } else {
            Ok([source, sink])
        }
    }

    /// The nodes that no path joins with the place, transitions first.
    fn missed_from(&self, start: PlaceId, direction: Direction) -> Vec<Node> {
        let mut is_seen = IdVec::filled(false, self.place_count());
        let mut is_passed = IdVec::filled(false, self.transition_count());
        let mut pending = vec![start];
        while let Some(place) = pending.pop() {
            if std::mem::replace(&mut is_seen[place], true) {
                continue;
            }
            let arcs = match direction {
                Direction::Forwards => self.consumers(place),
                Direction::Backwards => self.producers(place),
            };
            for &TransitionArc { transition, .. } in arcs {
                if !std::mem::replace(&mut is_passed[transition], true) {
                    let next = match direction {
                        Direction::Forwards => self.post(transition),
                        Direction::Backwards => self.pre(transition),
                    };
                    pending.extend(next.iter().map(|arc| arc.place));
                }
            }
        }
        let transitions = self
            .transitions()
            .filter(|&id| !is_passed[id])
            .map(Node::from);
        let places = self
            .places()
            .filter(|&place| !is_seen[place])
            .map(Node::from);
        transitions.chain(places).collect()
    }
}
