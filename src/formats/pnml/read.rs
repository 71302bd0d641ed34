//! Walks the document's nets and pages, in one pass.

use super::labels::{Constants, Labels};
use super::{Document, RawNet, RawNode};
use crate::formats::Error;
use crate::formats::draft::natural;
use crate::formats::error::quote;
use crate::formats::limits::{MAX_ARCS, MAX_NETS, MAX_NODES};
use crate::formats::xml::{Cursor, Element};

/// Whether an element belongs to a net inside another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Depth {
    Nested,
    Top,
}

pub(super) fn document(text: &str) -> Result<Document<'_>, Error> {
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
        _ => return Err(Error::not_a_net(&other_document(&reader.cursor, &root)?).at(root.span())),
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

fn other_document<'a>(cursor: &Cursor<'a>, root: &Element<'a>) -> Result<String, Error> {
    let mut is_bpmn = false;
    cursor.attributes(root, |_, value| {
        is_bpmn |= value.to_ascii_lowercase().contains("bpmn");
        Ok(())
    })?;
    let what = match root.name {
        "definitions" if is_bpmn => "a BPMN process model",
        "workspaceElements" => "a coloured net of CPN Tools",
        "project" => "a project file, as GreatSPN saves before it exports PNML",
        "Snoopy" => "a drawing of Snoopy, which can export PNML",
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
            let (declared, kind) = match child.name {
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
            net.nodes.push(RawNode {
                declared,
                kind,
                is_nested: depth == Depth::Nested,
            });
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
            "page" => self.contents(child, net, depth),
            // WoPeD keeps a subprocess as a net in a page that has the id of its transition.
            "net" => {
                let before = net.nodes.len();
                self.contents(child, net, Depth::Nested)?;
                if net.nodes[before..]
                    .iter()
                    .any(|node| matches!(node.kind, super::NodeKind::Transition))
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
        while let Some(child) = self.cursor.child(parent)? {
            let Some(place) = self.cursor.attribute(&child, "idref")? else {
                self.final_markings(&child, net)?;
                continue;
            };
            if self
                .cursor
                .label(&child)?
                .map_or(Ok(1), |tokens| natural(&tokens.text, tokens.span))?
                > 0
            {
                if net.finals.len() == MAX_NODES {
                    return Err(Error::too_many(child.span(), MAX_NODES, "final places"));
                }
                net.finals.push((place.text, place.span));
            }
        }
        Ok(())
    }

    /// Skips layout and tool data, but no misspelt node: the net would be read without it.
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
        self.cursor.skip(element)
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
