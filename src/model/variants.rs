//! The models that a change would make of a model: of its text, its constants or its net.

use super::{FileId, Implicit, Model, expand, load};
use crate::net::{NamedNet, Slack};
use crate::syntax::Tree;
use std::sync::Arc;

impl Model {
    /// The model of another text for the first file. It can use the files that this one uses.
    pub fn with_text(&self, text: &str) -> Model {
        let tree = Arc::new(self.tree().update(text));
        let files = load(
            tree,
            self.files[FileId::ROOT].path.as_deref(),
            &|path, _| {
                let mut known = self.files.iter();
                let file = known.find(|file| file.path.as_deref() == Some(path));
                file.map(|file| file.tree.clone()).ok_or_else(String::new)
            },
        );
        expand(files, &self.overrides, Implicit::AsLemmas)
    }

    pub fn with_constant(&self, name: &str, value: i64) -> Model {
        let mut overrides = self.overrides.clone();
        overrides.retain(|(own, _)| own != name);
        overrides.push((name.into(), value));
        expand(self.files.clone(), &overrides, Implicit::AsLemmas)
    }

    /// The same nodes with other tokens, capacities or final places.
    pub fn with_net(&self, mut net: NamedNet) -> Option<Model> {
        let mut builder = net.net.to_builder();
        for (&place, inequality) in &self.inequalities {
            let slack = Slack::clamped(&net.net, &inequality.linear)?;
            builder.set_tokens(place, slack.initial);
        }
        net.net = Arc::new(builder.build().ok()?);
        Some(Model {
            without_implicit: net.without_implicit(),
            net,
            ..self.clone()
        })
    }

    /// The model in which implicit places are ordinary ones. A certificate that does not mark them
    /// is about this net.
    pub fn as_ordinary(&self) -> Model {
        expand(self.files.clone(), &self.overrides, Implicit::AsOrdinary)
    }

    /// Of the first file.
    pub fn tree(&self) -> &Tree {
        &self.files[FileId::ROOT].tree
    }
}
