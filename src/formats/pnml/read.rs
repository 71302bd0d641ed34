//! Walks the document's nets and pages, in one pass.

use super::labels::{Constants, Labels};
use super::{Document, RawEnding, RawNet, greatspn};
use crate::formats::draft::natural;
use crate::formats::error::quote;
use crate::formats::limits::{MAX_ARCS, MAX_NETS, MAX_NODES};
use crate::formats::loss::Loss;
use crate::formats::xml::{Cursor, Element};
use crate::formats::{Error, ImportOptions, colour};

/// Whether an element belongs to a net inside another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Depth {
    Nested,
    Top,
}

pub(super) fn document<'a>(text: &'a str, options: &ImportOptions) -> Result<Document<'a>, Error> {
    let cursor = Cursor::new(text);
    let mut reader = Reader {
        cursor,
        document: Document::default(),
        constants: <_>::default(),
        nodes: 0,
        arcs: 0,
    };
    let root = reader
        .cursor
        .root()?
        .ok_or_else(|| Error::not_a_net("XML with no element"))?;
    match root.name {
        "pnml" | "PNML" => reader.nets(&root)?,
        "net" => reader.net(&root)?,
        "project" if text.contains("<gspn") => {
            reader.document.nets = greatspn::nets(&mut reader.cursor, &root, &options.constants)?
        }
        _ => {
            return Err(
                Error::not_a_net(&other_document(text, &reader.cursor, &root)?).at(root.span()),
            );
        }
    }
    if let Some(extra) = reader.cursor.root()? {
        return Err(Error::malformed(
            extra.span(),
            "this element comes after the end of the PNML document",
        ));
    }
    if reader.document.nets.is_empty() {
        return Err(Error::malformed(
            root.span(),
            "this PNML document holds no `<net>`",
        ));
    }
    Ok(reader.document)
}

fn other_document<'a>(
    text: &str,
    cursor: &Cursor<'a>,
    root: &Element<'a>,
) -> Result<String, Error> {
    let mut is_bpmn = false;
    cursor.attributes(root, |_, value| {
        is_bpmn |= value.to_ascii_lowercase().contains("bpmn");
        Ok(())
    })?;
    let what = match root.name {
        "definitions" if is_bpmn => "a BPMN process model",
        "workspaceElements" => "a coloured net of CPN Tools",
        "Snoopy" => "a drawing of Snoopy",
        "TPN" | "romeo-cts" => "a time Petri net of Romeo",
        "document" if text.contains("<subnet") || text.contains("<place") => {
            "a net of PNEditor or Petriflow"
        }
        "workcraft" | "model" if text.contains("org.workcraft") => "a model of Workcraft",
        "specificationSet" => "a YAWL specification",
        "epml" => "an event-driven process chain (EPML)",
        "ptml" => "a process tree (PTML)",
        "log" => "an event log (XES)",
        "property-set" => "a file of formulas for the Model Checking Contest",
        "svg" => "an SVG picture",
        "html" | "HTML" => "a web page",
        "graphml" => "a GraphML graph",
        "mxfile" => "a draw.io diagram",
        name => return Ok(format!("XML whose root is {}", quote(&format!("<{name}>")))),
    };
    Ok(what.to_owned())
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    document: Document<'a>,
    constants: Constants<'a>,
    /// In all nets, since the limits are there to bound memory.
    nodes: usize,
    arcs: usize,
}

impl<'a> Reader<'a> {
    /// The children of `<pnml>`, or of the `<module>` in which the Petri Net API wraps its net.
    fn nets(&mut self, parent: &Element<'a>) -> Result<(), Error> {
        while let Some(child) = self.cursor.child(parent)? {
            match child.name {
                "net" => self.net(&child)?,
                "module" => self.nets(&child)?,
                "finalmarkings" => {
                    let mut net = self.document.nets.pop();
                    self.final_markings(&child, net.as_mut().unwrap_or(&mut RawNet::default()))?;
                    self.document.nets.extend(net);
                }
                "feature" => {
                    // TAPAAL gives every transition a distribution, which counts only in such a
                    // net.
                    let flag = self.cursor.attribute(&child, "isStochastic")?;
                    if let Some(flag) = flag.filter(|flag| flag.text == "true") {
                        self.document.losses.add(Loss::Distribution, flag.span);
                    }
                    self.cursor.skip(&child)?;
                }
                "shared-place" | "shared-transition" | "constant" => {
                    self.tapaal_declaration(&child)?
                }
                _ => self.other(&child)?,
            }
        }
        Ok(())
    }

    fn tapaal_declaration(&mut self, element: &Element<'a>) -> Result<(), Error> {
        self.count_node(element)?;
        if let Some(name) = self.cursor.attribute(element, "name")? {
            match self.cursor.attribute(element, "value")? {
                Some(value) => self
                    .constants
                    .extend(natural(&value.text, value.span).map(|value| (name.text, value))),
                None => self.document.shared.push(name.text),
            }
        }
        self.document.has_components = true;
        self.cursor.skip(element)
    }

    fn net(&mut self, element: &Element<'a>) -> Result<(), Error> {
        if self.document.nets.len() == MAX_NETS {
            return Err(Error::too_many(element.span(), MAX_NETS, "nets"));
        }
        let id = self.cursor.attribute(element, "id")?;
        let active = self.cursor.attribute(element, "active")?;
        self.document.has_components |= active.is_some();
        let mut net = RawNet {
            span: id.as_ref().map_or(element.span(), |id| id.span.clone()),
            id: id.map(|id| id.text),
            is_inactive: active.is_some_and(|active| active.text == "false"),
            ..RawNet::default()
        };
        self.contents(element, &mut net, Depth::Top)?;
        self.document.nets.push(net);
        Ok(())
    }

    /// The children of a net or a page.
    fn contents(
        &mut self,
        parent: &Element<'a>,
        net: &mut RawNet<'a>,
        depth: Depth,
    ) -> Result<(), Error> {
        while let Some(child) = self.cursor.child(parent)? {
            let mut labels = Labels {
                cursor: &mut self.cursor,
                net,
                constants: &self.constants,
            };
            let mut node = match child.name {
                "place" => labels.place(&child)?,
                "transition" => labels.transition(&child)?,
                "referencePlace" | "referenceTransition" => labels.reference(&child)?,
                "arc" | "inputArc" | "outputArc" | "inhibitorArc" | "transportArc" => {
                    let before = labels.net.arcs.len();
                    labels.arc(&child)?;
                    self.arcs += net.arcs.len() - before;
                    if self.arcs > MAX_ARCS {
                        return Err(Error::too_many(child.span(), MAX_ARCS, "arcs"));
                    }
                    continue;
                }
                _ => {
                    self.structure(parent, &child, net, depth)?;
                    continue;
                }
            };
            self.count_node(&child)?;
            node.is_nested = depth == Depth::Nested;
            net.nodes.push(node);
        }
        Ok(())
    }

    fn structure(
        &mut self,
        parent: &Element<'a>,
        child: &Element<'a>,
        net: &mut RawNet<'a>,
        depth: Depth,
    ) -> Result<(), Error> {
        match child.name {
            "page" | "places" | "transitions" | "arcs" | "nodes" => {
                self.contents(child, net, depth)
            }
            // WoPeD keeps a subprocess as a net in a page that has the id of its transition.
            "net" => {
                let before = net.nodes.len();
                self.contents(child, net, Depth::Nested)?;
                if net.nodes[before..]
                    .iter()
                    .any(|node| matches!(node.kind, super::NodeKind::Transition(_)))
                {
                    net.refined
                        .extend(self.cursor.attribute(parent, "id")?.map(|id| id.text));
                }
                Ok(())
            }
            "name" if parent.name == "net" && depth == Depth::Top => {
                net.name = self.cursor.label(child)?.map(|name| name.text);
                Ok(())
            }
            "finalmarkings" | "finalMarkings" => self.final_markings(child, net),
            "instance" => {
                let message =
                    "this is an instance of a module of modular PNML, which pnet does not expand";
                net.refusal
                    .get_or_insert(Error::unsupported(child.span(), message));
                self.cursor.skip(child)
            }
            _ => self.other(child),
        }
    }

    /// The `<place idref>` elements here are no places: they give a place's final tokens.
    fn final_markings(&mut self, parent: &Element<'a>, net: &mut RawNet<'a>) -> Result<(), Error> {
        let mut ending = RawEnding {
            tokens: Vec::new(),
            span: parent.span(),
            is_final_place: false,
        };
        while let Some(child) = self.cursor.child(parent)? {
            self.count_node(&child)?;
            if child.name == "toolspecific" {
                ending.is_final_place |= self
                    .cursor
                    .attribute(&child, "tool")?
                    .is_some_and(|tool| tool.text == "pnet");
                self.cursor.skip(&child)?;
            } else if let Some(place) = self.cursor.attribute(&child, "idref")? {
                let tokens = self.cursor.label(&child)?;
                let tokens = tokens.map_or(Ok(1), |tokens| natural(&tokens.text, tokens.span))?;
                ending
                    .tokens
                    .extend((tokens > 0).then_some((place, tokens)));
            } else {
                self.final_markings(&child, net)?;
            }
        }
        net.endings
            .extend((!ending.tokens.is_empty()).then_some(ending));
        Ok(())
    }

    /// Skips tool data, but no misspelt or misplaced node: the net would be read without it.
    fn other(&mut self, element: &Element<'a>) -> Result<(), Error> {
        if let Some(meant) = ["net", "page", "place", "transition", "arc"]
            .iter()
            .find(|n| n.eq_ignore_ascii_case(element.name))
        {
            let message = if *meant == element.name {
                format!("this `<{meant}>` is outside any `<net>`")
            } else {
                format!(
                    "PNML has no element {}; write `{meant}`",
                    quote(element.name)
                )
            };
            return Err(Error::malformed(element.span(), message));
        }
        match element.name {
            "declaration" => {
                let declarations = self.cursor.branch(element, colour::keep)?.children;
                self.document.declarations.extend(declarations);
                Ok(())
            }
            "toolspecific" | "graphics" | "query" | "workflow" => self.cursor.skip(element),
            _ => self.refuse_hidden_nodes(element),
        }
    }

    fn refuse_hidden_nodes(&mut self, wrapper: &Element<'a>) -> Result<(), Error> {
        while let Some(child) = self.cursor.child(wrapper)? {
            if matches!(child.name, "place" | "transition" | "arc")
                && self.cursor.attribute(&child, "id")?.is_some()
            {
                let message = format!(
                    "PNML has no `<{}>` inside a `<{}>`",
                    child.name, wrapper.name
                );
                return Err(Error::malformed(child.span(), message));
            }
            self.refuse_hidden_nodes(&child)?;
        }
        Ok(())
    }

    fn count_node(&mut self, element: &Element) -> Result<(), Error> {
        self.nodes += 1;
        if self.nodes > MAX_NODES {
            Err(Error::too_many(element.span(), MAX_NODES, "nodes"))
        } else {
            Ok(())
        }
    }
}
