//! The few kinds and names that stand for all that some formulas can tell apart.

use std::collections::BTreeSet;

use xpathc_compiler::formula::{Atom, Kind, Kinds};

/// A kind and a name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Label {
    pub kind: Kind,
    pub namespace: String,
    pub local: String,
    /// Whether it stands for every namespace that the formulas do not mention.
    pub any_namespace: bool,
    /// Whether it stands for every local name that the formulas do not mention.
    pub any_local: bool,
}

impl Label {
    pub fn exactly(kind: Kind, namespace: &str, local: &str) -> Self {
        Self {
            kind,
            namespace: namespace.to_owned(),
            local: local.to_owned(),
            any_namespace: false,
            any_local: false,
        }
    }

    /// Whether an atom about kinds or names holds.
    pub fn has(&self, atom: &Atom) -> bool {
        match atom {
            Atom::Kind(kinds) => kinds.has(self.kind),
            Atom::Name(kind, namespace, local) => {
                (*kind, namespace, local) == (self.kind, &self.namespace, &self.local)
            }
            Atom::Local(local) => *local == self.local,
            Atom::Namespace(namespace) => *namespace == self.namespace,
            Atom::Attribute { .. } | Atom::Test(_) => unreachable!("these are not about the label"),
        }
    }

    fn can_be_written(&self) -> bool {
        match (self.kind, &*self.namespace, &*self.local) {
            (Kind::Element | Kind::Attribute | Kind::Instruction, _, "")
            | (Kind::Attribute | Kind::Namespace, "", "xmlns") => false,
            (Kind::Instruction, _, target) => !target.eq_ignore_ascii_case("xml"),
            _ => true,
        }
    }
}

/// One label for each way in which a node of these kinds can pass or fail `atoms`.
pub fn alphabet(atoms: &[&Atom], kinds: Kinds) -> Vec<Label> {
    let (mut named, mut namespaces, mut locals) =
        (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    for atom in atoms {
        match atom {
            Atom::Name(kind, namespace, local) => {
                named.insert(Label::exactly(*kind, namespace, local))
            }
            Atom::Namespace(namespace) => namespaces.insert(&**namespace),
            Atom::Local(local) => locals.insert(&**local),
            _ => false,
        };
    }
    let taken = named.iter().map(|label| &*label.local);
    let other_local = unused("other", taken.chain(locals.iter().copied()));
    let taken = named.iter().map(|label| &*label.namespace);
    let other_namespace = unused("urn:other", taken.chain(namespaces.iter().copied()));
    let mut labels = Vec::new();
    for kind in kinds.iter() {
        if matches!(kind, Kind::Document | Kind::Text | Kind::Comment) {
            labels.push(Label::exactly(kind, "", ""));
            continue;
        }
        for local in [&*other_local].into_iter().chain(locals.iter().copied()) {
            let any_local = local == other_local;
            let plain = Label {
                any_local,
                ..Label::exactly(kind, "", local)
            };
            if !matches!(kind, Kind::Element | Kind::Attribute) {
                labels.push(plain);
                continue;
            }
            // An example is easiest to read without namespaces, so the empty one stands for all that
            // are not mentioned, unless the formulas tell it apart from them.
            let is_told_apart =
                namespaces.contains("") || named.contains(&plain) || !plain.can_be_written();
            let namespace = if is_told_apart {
                other_namespace.clone()
            } else {
                String::new()
            };
            labels.push(Label {
                namespace,
                any_namespace: true,
                ..plain.clone()
            });
            labels.extend(namespaces.iter().map(|&namespace| Label {
                namespace: namespace.to_owned(),
                ..plain.clone()
            }));
        }
    }
    labels.retain(|label| !named.contains(label));
    labels.extend(named.iter().filter(|label| kinds.has(label.kind)).cloned());
    labels.retain(Label::can_be_written);
    labels
}

/// A name that none of `taken` starts with, so that it stays new with a number after it.
fn unused<'a>(stem: &str, taken: impl Iterator<Item = &'a str> + Clone) -> String {
    let mut name = stem.to_owned();
    while taken.clone().any(|other| other.starts_with(&name)) {
        name.push('_');
    }
    name
}
