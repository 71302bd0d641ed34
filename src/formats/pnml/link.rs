//! Chooses the net to read, and joins its arcs to its nodes through references and subprocesses.

use super::timing::{self, Urgency};
use super::{ArcExtras, ArcType, Document, NodeKind, RawArc, RawNet, RawNode};
use crate::formats::colour::ColouredArc;
use crate::formats::draft::{ArcKind, Draft};
use crate::formats::error::quote;
use crate::formats::{Error, ErrorKind, Note, Span};
use crate::net::{Node, PlaceArc, Ranking, TransitionId};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::collections::hash_map::Entry;

pub(super) fn link<'a>(document: Document<'a>, wanted: Option<&str>) -> Result<Draft<'a>, Error> {
    let Document {
        mut nets,
        shared,
        has_components,
        declarations,
        losses,
    } = document;
    let mut linker = Linker {
        draft: Draft::default(),
        shared: shared.into_iter().map(|name| (name, None)).collect(),
        urgencies: Vec::new(),
    };
    linker.draft.losses = losses;
    linker.draft.colouring.declarations = declarations;
    linker.draft.colouring.inhibitors_count_all = has_components;
    if has_components && wanted.is_none() && nets.iter().any(|net| !net.is_inactive) {
        nets.retain(|net| !net.is_inactive);
    } else {
        let chosen = nets.remove(choose(&nets, wanted)?);
        nets.retain(RawNet::has_content);
        if wanted.is_none() && !nets.is_empty() {
            let message = format!(
                "only the first net is read; `--net ID` reads another: {}",
                list(&nets)
            );
            linker.draft.notes.push(Note {
                span: nets[0].span.clone(),
                message,
            });
        }
        nets = vec![chosen];
    }
    let is_alone = nets.len() == 1;
    linker.draft.has_unique_ids = is_alone;
    linker.draft.span = nets[0].span.clone();
    // WoPeD gives every net this id.
    let id = nets[0].id.as_ref().filter(|&id| id != "noID");
    linker.draft.name = nets[0]
        .name
        .as_ref()
        .or(id)
        .filter(|_| is_alone)
        .map(|name| name.to_string());
    for net in nets {
        linker.add(net, is_alone)?;
    }
    let ranks = &mut linker.draft.ranks;
    ranks.levels = timing::levels(&linker.urgencies);
    if let Some(&first) = ranks.levels.keys().next() {
        linker.draft.ranks.span = Some(linker.draft.declared(first.into()).span.clone());
    }
    let given = linker
        .urgencies
        .into_iter()
        .filter_map(|(id, urgency)| Some((id, *urgency.stochastic?)));
    linker.draft.stochastic = given.collect();
    Ok(linker.draft)
}

fn choose(nets: &[RawNet], wanted: Option<&str>) -> Result<usize, Error> {
    let Some(wanted) = wanted else {
        return Ok(nets.iter().position(RawNet::has_content).unwrap_or(0));
    };
    let by_id = nets
        .iter()
        .position(|net| net.id.as_deref() == Some(wanted));
    by_id
        .or_else(|| {
            nets.iter()
                .position(|net| net.name.as_deref() == Some(wanted))
        })
        .ok_or_else(|| {
            Error::new(
                ErrorKind::NotANet,
                format!("the file has no net {}", quote(wanted)),
            )
            .help(format!("it has {}", list(nets)))
        })
}

fn list(nets: &[RawNet]) -> String {
    const SHOWN: usize = 10;
    let name = |net: &RawNet| {
        net.id
            .as_ref()
            .or(net.name.as_ref())
            .map_or("one with no id".into(), |id| quote(id))
    };
    let more = (nets.len() > SHOWN).then(|| format!("{} more", nets.len() - SHOWN));
    nets.iter()
        .take(SHOWN)
        .map(name)
        .chain(more)
        .collect::<Vec<_>>()
        .join(", ")
}

/// What an id stands for.
#[derive(Clone, Copy)]
enum Target {
    Node(Node),
    Dropped,
    /// An index into the references that are still to be followed.
    Reference(usize),
}

type Targets<'a> = FxHashMap<Cow<'a, str>, Target>;

struct Reference<'a> {
    id: Cow<'a, str>,
    target: Cow<'a, str>,
    span: Span,
}

struct Linker<'a> {
    draft: Draft<'a>,
    shared: FxHashMap<Cow<'a, str>, Option<Node>>,
    urgencies: Vec<(TransitionId, Urgency)>,
}

impl<'a> Linker<'a> {
    fn add(&mut self, mut net: RawNet<'a>, is_alone: bool) -> Result<(), Error> {
        if let Some(refusal) = net.refusal {
            return Err(refusal);
        }
        self.draft.constants.append(&mut net.constants);
        self.draft.losses.merge(net.losses);
        if !net.refined.is_empty() || net.nodes.iter().any(|node| node.is_nested) {
            // Outer nodes first, so that they and their markings stand for their repeats.
            net.nodes.sort_by_key(|node| node.is_nested);
        }
        let prefix = net.id.filter(|_| !is_alone);
        let targets = self.nodes(
            net.nodes,
            &net.refined.into_iter().collect(),
            prefix.as_deref(),
        )?;
        let mut extras = net.extras.into_iter().peekable();
        for (index, arc) in net.arcs.into_iter().enumerate() {
            let own = extras.next_if(|&(arc, _)| arc == index);
            self.arc(
                &arc,
                &targets,
                own.map(|(_, extras)| extras).unwrap_or_default(),
            )?;
        }
        for ending in net.endings {
            let mut tokens = Vec::new();
            for (id, weight) in ending.tokens {
                let Some(&Target::Node(Node::Place(place))) = targets.get(&id.text) else {
                    let message = format!(
                        "the final marking names {}, which is no place",
                        quote(&id.text)
                    );
                    return Err(Error::malformed(id.span, message));
                };
                tokens.push(PlaceArc { place, weight });
            }
            match ending.is_final_place {
                true => self.draft.finals.extend(tokens.iter().map(|arc| arc.place)),
                false => self.draft.ending(tokens, ending.span),
            }
        }
        Ok(())
    }

    fn nodes(
        &mut self,
        nodes: Vec<RawNode<'a>>,
        refined: &FxHashSet<Cow<str>>,
        prefix: Option<&str>,
    ) -> Result<Targets<'a>, Error> {
        let mut targets = Targets::with_capacity_and_hasher(nodes.len(), FxBuildHasher);
        let mut references = Vec::new();
        for RawNode {
            mut declared,
            kind,
            colours,
            is_nested,
        } in nodes
        {
            let is_place = matches!(kind, NodeKind::Place { .. });
            let entry = match targets.entry(declared.id.clone()) {
                Entry::Vacant(entry) => entry,
                Entry::Occupied(first)
                    if is_nested
                        && is_place
                        && matches!(first.get(), Target::Node(Node::Place(_))) =>
                {
                    continue;
                }
                Entry::Occupied(_) => {
                    return Err(Error::malformed(
                        declared.span,
                        format!("two nodes have the id {}", quote(&declared.id)),
                    ));
                }
            };
            let shared = self
                .shared
                .get_mut(declared.label.as_ref().unwrap_or(&declared.id));
            if let (Some(prefix), None) = (prefix, &shared) {
                declared.id = format!("{prefix}.{}", declared.id).into();
            }
            let target = match (kind, shared.as_deref()) {
                (_, Some(&Some(node))) => Target::Node(node),
                (NodeKind::Place { tokens, capacity }, _) => {
                    let span = declared.span.clone();
                    let place = self.draft.place(declared)?;
                    self.draft.add_tokens(place, tokens, span)?;
                    if let Some(capacity) = capacity {
                        self.draft.set_capacity(place, capacity)?;
                    }
                    Target::Node(Node::Place(place))
                }
                (NodeKind::Transition(urgency), _) if !refined.contains(entry.key()) => {
                    let id = self.draft.transition(declared)?;
                    self.urgencies.push((id, urgency));
                    Target::Node(id.into())
                }
                (NodeKind::Transition(_) | NodeKind::Dropped, _) => Target::Dropped,
                (NodeKind::Reference(target), _) => {
                    references.push(Reference {
                        id: entry.key().clone(),
                        target,
                        span: declared.span,
                    });
                    Target::Reference(references.len() - 1)
                }
            };
            if let (Some(shared), Target::Node(node)) = (shared, target) {
                *shared = Some(node);
            }
            if let (Some(colours), Target::Node(node)) = (colours, target) {
                self.draft.colouring.add(node, colours.sort, colours.term);
            }
            entry.insert(target);
        }
        follow(&references, &mut targets)?;
        Ok(targets)
    }

    fn arc(&mut self, arc: &RawArc, targets: &Targets, extras: ArcExtras<'a>) -> Result<(), Error> {
        let span = arc.span.0 as usize..arc.span.1 as usize;
        let end = |id: &str| {
            let unknown = || {
                Error::malformed(
                    span.clone(),
                    format!("this arc names {}, which is no node", quote(id)),
                )
            };
            targets.get(id).copied().ok_or_else(unknown)
        };
        let (Target::Node(source), Target::Node(target)) = (end(&arc.source)?, end(&arc.target)?)
        else {
            return Ok(());
        };
        let (direction, ends) = match (source, target) {
            _ if arc.kind == ArcType::Dropped => return Ok(()),
            (Node::Transition(higher), Node::Transition(lower))
                if arc.kind == ArcType::Priority =>
            {
                self.draft.ranks.pairs.push(Ranking { higher, lower });
                self.draft.ranks.span.get_or_insert(span);
                return Ok(());
            }
            _ if arc.kind == ArcType::Priority => {
                return Err(Error::malformed(
                    span,
                    "a priority is between two transitions",
                ));
            }
            (Node::Place(place), Node::Transition(transition)) => {
                (ArcKind::Input, (transition, place))
            }
            (Node::Transition(transition), Node::Place(place)) => {
                (ArcKind::Output, (transition, place))
            }
            _ => {
                let kind = if matches!(source, Node::Place(_)) {
                    "places"
                } else {
                    "transitions"
                };
                let message = format!(
                    "this arc joins two {kind}, {} and {}",
                    quote(&arc.source),
                    quote(&arc.target)
                );
                return Err(Error::malformed(span, message));
            }
        };
        if let Some(read) = extras.read {
            self.draft.loops_that_read.insert(ends, read);
        }
        // Tools differ on which way a test is drawn.
        let kinds: &[ArcKind] = match arc.kind {
            ArcType::Read => &[ArcKind::Read],
            ArcType::Inhibitor => &[ArcKind::Inhibitor],
            ArcType::Both => &[ArcKind::Input, ArcKind::Output],
            _ => &[direction],
        };
        let mut bends = extras.bends;
        if !bends.is_empty() {
            let mut key = [source, target];
            if direction == ArcKind::Output && kinds != [direction] {
                key.reverse();
                bends.reverse();
            }
            self.draft.bends.insert(key, bends);
        }
        for &kind in kinds {
            let counts_all =
                kind == ArcKind::Inhibitor && self.draft.colouring.inhibitors_count_all;
            match extras.inscription.clone().filter(|_| !counts_all) {
                Some(term) => self
                    .draft
                    .colouring
                    .arcs
                    .push(ColouredArc { kind, ends, term }),
                None => self.draft.arc(kind, ends, arc.weight, span.clone())?,
            }
        }
        Ok(())
    }
}

/// Points each reference at the node where its chain ends, visiting each link once.
fn follow<'a>(references: &[Reference<'a>], targets: &mut Targets<'a>) -> Result<(), Error> {
    let mut chain = Vec::new();
    for first in references {
        let mut target = targets[&first.id];
        while let Target::Reference(index) = target {
            let Reference {
                id,
                target: next,
                span,
            } = &references[index];
            if chain.len() > references.len() {
                let message = format!(
                    "the reference {} leads back to itself, and to no node",
                    quote(id)
                );
                return Err(Error::malformed(span.clone(), message));
            }
            chain.push(id);
            let unknown = || {
                Error::malformed(
                    span.clone(),
                    format!("this refers to {}, which is no node", quote(next)),
                )
            };
            target = targets.get(next).copied().ok_or_else(unknown)?;
        }
        targets.extend(chain.drain(..).map(|id| (id.clone(), target)));
    }
    Ok(())
}
