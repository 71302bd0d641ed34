//! The second phase: applies `sync` and `fuse`, and gives each node that remains its id.

use super::lookup::Wanted;
use super::state::*;
use super::{Code, Error, Family, Merge};
use crate::model::Mention;
use crate::net::{Label, Node};
use crate::syntax::ast::NodeKind;
use crate::syntax::spell;

impl State<'_> {
    pub fn merge(&mut self) {
        let merges = std::mem::take(&mut self.merges);
        // A union-find forest with path compression: each draft leads to the node that it is merged
        // into.
        let mut leaders: Vec<usize> = (0..self.drafts.len()).collect();
        let mut members = Vec::new();
        for &(whole, items, cx) in &merges {
            let mut parts = Vec::new();
            for item in items {
                let list = self.node_list(
                    std::slice::from_ref(item),
                    Wanted::Kind(self.drafts[whole].kind),
                    cx,
                );
                for part in list.unwrap_or_default() {
                    let name = spell(&self.drafts[part].name);
                    let span = cx.span(item.extent);
                    if let Some(other) = self.drafts[part]
                        .merged_into
                        .map(|other| &self.drafts[other])
                    {
                        let message =
                            format!("`{name}` is merged into `{}` already", spell(&other.name));
                        let error = Error::new(Code::InvalidMerge, span, message)
                            .related(other.origin.name, "merged here");
                        self.fail(
                            error.help("a node can be in one merge; list all its partners there"),
                            cx,
                        );
                    } else if self.drafts[part].is_derived {
                        let message =
                            format!("`{name}` stands for an inequality, so it cannot be fused");
                        let error = Error::new(Code::InvalidMerge, span, message);
                        self.fail(error.help("fuse the places of its inequality instead"), cx);
                    } else if leader(&mut leaders, whole) == part {
                        self.fail(
                            Error::new(
                                Code::CyclicDefinition,
                                span,
                                format!("`{name}` is merged into itself"),
                            ),
                            cx,
                        );
                    } else {
                        (self.drafts[part].merged_into, leaders[part]) = (Some(whole), whole);
                        parts.push((part, span));
                    }
                }
            }
            members.push(parts);
        }
        for (index, merge) in merges.iter().enumerate() {
            self.drafts[merge.0].origin.merge = Some(index as u32);
        }
        let families = self.number_families();
        self.number_nodes(&mut leaders);
        for ((whole, _, cx), parts) in merges.into_iter().zip(members) {
            let node = self.node(whole);
            self.model
                .mentions
                .extend(parts.iter().map(|&(_, span)| Mention { span, node }));
            let parts = parts
                .iter()
                .map(|&(draft, _)| &self.drafts[draft])
                .map(|part| (part.name.clone(), part.origin));
            self.model.merges.push(Merge {
                statement: cx.statement,
                parts: parts.collect(),
            });
        }
        for name in families {
            let members = self.families[&name]
                .members
                .iter()
                .map(|&draft| self.node(draft))
                .collect();
            self.model.families.push(Family { name, members });
        }
    }

    /// The families of nodes, in the order of their declaration.
    fn number_families(&mut self) -> Vec<String> {
        let mut families: Vec<_> = self
            .families
            .iter()
            .filter(|(_, family)| !family.members.is_empty())
            .collect();
        families.sort_by_key(|(_, family)| family.members[0]);
        for (index, (_, family)) in families.iter().enumerate() {
            for &draft in family.members.iter() {
                self.drafts[draft].origin.family = Some(index as u32);
            }
        }
        families.into_iter().map(|(name, _)| name.clone()).collect()
    }

    fn number_nodes(&mut self, leaders: &mut [usize]) {
        // A fused place is implicit only if all its parts are.
        let mut are_all_implicit = vec![None; self.drafts.len()];
        for (index, draft) in self.drafts.iter().enumerate() {
            let is_neutral = draft.origin.merge.is_some() && draft.kind == NodeKind::Place;
            if draft.is_implicit || !is_neutral {
                *are_all_implicit[leader(leaders, index)].get_or_insert(true) &= draft.is_implicit;
            }
        }
        let is_implicit = |index: usize| are_all_implicit[index] == Some(true);
        let remaining =
            (0..self.drafts.len()).filter(|&index| self.drafts[index].merged_into.is_none());
        let remaining: Vec<usize> = remaining.collect();
        let mut order = remaining.clone();
        order.sort_by_key(|&index| is_implicit(index));
        let model = &mut self.model;
        for index in order {
            let draft = &mut self.drafts[index];
            let label = Label {
                is_implicit: is_implicit(index),
                ..Label::new(std::mem::take(&mut draft.name))
            };
            draft.node = Some(match draft.kind {
                NodeKind::Place => {
                    model.net.places.push(label);
                    model.places.push(draft.origin);
                    Node::Place(self.builder.place(0))
                }
                NodeKind::Transition => {
                    model.net.transitions.push(label);
                    model.transitions.push(draft.origin);
                    Node::Transition(self.builder.transition())
                }
            });
        }
        let place_of = |index: usize| self.drafts[index].node?.place();
        model.places_as_declared = remaining.into_iter().filter_map(place_of).collect();
        for draft in 0..self.drafts.len() {
            let node = self.drafts[leader(leaders, draft)].node;
            self.drafts[draft].node = node;
            model.mentions.extend(node.map(|node| Mention {
                span: self.drafts[draft].origin.name,
                node,
            }));
        }
    }

    pub fn node(&self, draft: usize) -> Node {
        self.drafts[draft]
            .node
            .expect("every draft has a node once the merges are done")
    }
}

fn leader(leaders: &mut [usize], mut draft: usize) -> usize {
    while leaders[draft] != draft {
        leaders[draft] = leaders[leaders[draft]];
        draft = leaders[draft];
    }
    draft
}
