//! Which nodes can have which children and attributes, and how many.
//!
//! A vertex stands for the nodes of one declaration, or of one path in a sample. Its content is a
//! *particle*, as in XSD: a vertex, or a sequence or choice of particles, with how often it occurs.
//! Particles are shared, and each is numbered after its parts, so one pass in order answers a question
//! about all of them.

/// The index of a vertex.
pub(crate) type Id = usize;

/// The index of a particle.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Particle(usize);

/// For each vertex, whether it is a member.
pub(crate) type Set = Vec<bool>;

pub(crate) const DOCUMENT: Id = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Document,
    Text,
    /// A comment or a processing instruction.
    Misc,
    Namespace,
    Element,
    Attribute,
}

/// A set of namespace URIs. The empty one stands for no namespace.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Namespaces {
    Only(Vec<String>),
    Except(Vec<String>),
}

impl Namespaces {
    pub const ANY: Self = Self::Except(Vec::new());

    pub fn one(uri: &str) -> Self {
        Self::Only(vec![uri.to_owned()])
    }

    pub fn has(&self, uri: &str) -> bool {
        match self {
            Self::Only(uris) => uris.iter().any(|one| one == uri),
            Self::Except(uris) => uris.iter().all(|one| one != uri),
        }
    }
}

/// The values of an enumeration.
#[derive(Clone, Debug, Default)]
pub(crate) struct Values {
    pub texts: Vec<String>,
    /// Whether another spelling of the same number will do.
    pub are_numbers: bool,
}

/// How far to believe that a search such as `//name` means an element that only a wildcard allows.
/// Without any doubt, one wildcard in a schema would excuse every misspelling after `//`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Doubt {
    /// The schema expects undeclared names here, as Maven's does in `<configuration>`.
    None,
    /// A name that is close to a declared one is taken for a misspelling.
    IfMisspelt,
    /// It would be a name of the schema's own namespace, inside an element of a foreign one.
    Always,
}

#[derive(Debug)]
pub(crate) struct Vertex {
    pub kind: Kind,
    pub namespaces: Namespaces,
    /// Its local name, or `None` for any.
    pub local: Option<String>,
    /// The values that it can have, or `None` for any.
    pub values: Option<Values>,
    /// A sample says nothing about values, or about how often a node occurs.
    pub is_sampled: bool,
    pub doubt: Doubt,
    content: Particle,
    once: Particle,
}

/// A range of counts, which tells only none, one and many apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Occurs {
    pub min: u8,
    pub max: u8,
}

impl Occurs {
    pub const MANY: u8 = 2;
    pub const NEVER: Self = Self::new(0, 0);
    pub const ONCE: Self = Self::new(1, 1);
    pub const OPTIONAL: Self = Self::new(0, 1);
    pub const ANY: Self = Self::new(0, Self::MANY);

    pub const fn new(min: u8, max: u8) -> Self {
        Self {
            min: if min > 1 { 1 } else { min },
            max: if max > Self::MANY { Self::MANY } else { max },
        }
    }

    pub fn plus(self, other: Self) -> Self {
        Self::new(self.min + other.min, self.max + other.max)
    }

    pub fn times(self, other: Self) -> Self {
        Self::new(self.min * other.min, self.max * other.max)
    }

    pub fn or(self, other: Self) -> Self {
        Self::new(self.min.min(other.min), self.max.max(other.max))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Group {
    Sequence,
    Choice,
    /// A choice that a schema did not spell out.
    Wildcard,
}

#[derive(Debug)]
enum Term {
    Vertex(Id),
    Group(Group, Vec<Particle>, Occurs),
}

#[derive(Debug, Default)]
pub(crate) struct Graph {
    pub vertices: Vec<Vertex>,
    terms: Vec<Term>,
    /// The elements that a document can start with.
    pub roots: Vec<Id>,
    /// The vertices that some document has.
    pub reachable: Set,
    /// Any number of text nodes.
    pub text: Particle,
    /// What every element can have: comments, processing instructions and namespaces.
    extras: Particle,
    misc: Particle,
}

impl Graph {
    pub fn new() -> Self {
        let mut graph = Self::default();
        graph.sequence(Vec::new());
        let kinds = [Kind::Document, Kind::Text, Kind::Misc, Kind::Namespace];
        let [_, text, misc, namespace] = kinds.map(|kind| {
            let vertex = graph.add(kind, Namespaces::ANY, None);
            graph.repeat(graph.once(vertex), Occurs::ANY)
        });
        (graph.text, graph.misc) = (text, misc);
        graph.extras = graph.sequence(vec![misc, namespace]);
        graph
    }

    /// Adds a vertex without content.
    pub fn add(&mut self, kind: Kind, namespaces: Namespaces, local: Option<&str>) -> Id {
        let (id, once) = (self.vertices.len(), Particle(self.terms.len()));
        self.terms.push(Term::Vertex(id));
        self.vertices.push(Vertex {
            kind,
            namespaces,
            local: local.map(str::to_owned),
            values: None,
            is_sampled: false,
            doubt: Doubt::None,
            content: Particle::default(),
            once,
        });
        id
    }

    pub fn once(&self, vertex: Id) -> Particle {
        self.vertices[vertex].once
    }

    pub fn group(&mut self, group: Group, parts: Vec<Particle>, occurs: Occurs) -> Particle {
        match parts[..] {
            _ if occurs.max == 0 => Particle::default(),
            [only] if occurs == Occurs::ONCE => only,
            _ => {
                self.terms.push(Term::Group(group, parts, occurs));
                Particle(self.terms.len() - 1)
            }
        }
    }

    pub fn sequence(&mut self, parts: Vec<Particle>) -> Particle {
        self.group(Group::Sequence, parts, Occurs::ONCE)
    }

    pub fn repeat(&mut self, part: Particle, occurs: Occurs) -> Particle {
        self.group(Group::Sequence, vec![part], occurs)
    }

    /// Gives an element its children, attributes and text.
    pub fn fill(&mut self, element: Id, mut parts: Vec<Particle>) {
        parts.push(self.extras);
        self.vertices[element].content = self.sequence(parts);
    }

    /// Adds an element that has any name and content.
    pub fn add_anything(&mut self) -> Id {
        let both =
            [Kind::Element, Kind::Attribute].map(|kind| self.add(kind, Namespaces::ANY, None));
        let parts = vec![self.once(both[0]), self.once(both[1]), self.text];
        let content = self.group(Group::Wildcard, parts, Occurs::ANY);
        self.fill(both[0], vec![content]);
        both[0]
    }

    /// Puts the roots under the document node. Nothing is added after this.
    pub fn finish(&mut self) {
        let roots = self.roots.iter().map(|&root| self.once(root)).collect();
        let root = self.group(Group::Choice, roots, Occurs::ONCE);
        self.vertices[DOCUMENT].content = self.sequence(vec![root, self.misc]);
        let document = self.set(|id, _| id == DOCUMENT);
        self.reachable = self.below(&document, true);
        self.reachable[DOCUMENT] = true;
    }

    pub fn set(&self, has: impl Fn(Id, &Vertex) -> bool) -> Set {
        let vertices = self.vertices.iter().enumerate();
        vertices.map(|(id, vertex)| has(id, vertex)).collect()
    }

    /// The children, attributes and namespaces of `set`, and if `is_deep` theirs in turn.
    pub fn below(&self, set: &Set, is_deep: bool) -> Set {
        let (mut found, mut seen) = (vec![false; set.len()], vec![false; self.terms.len()]);
        let mut left = Vec::from_iter(members(set).map(|id| self.vertices[id].content));
        while let Some(Particle(index)) = left.pop() {
            if std::mem::replace(&mut seen[index], true) {
                continue;
            }
            match &self.terms[index] {
                Term::Group(_, parts, _) => left.extend(parts),
                &Term::Vertex(id) => {
                    found[id] = true;
                    left.extend(is_deep.then_some(self.vertices[id].content));
                }
            }
        }
        found
    }

    /// The vertices in some document that can be the parent of one in `set`.
    pub fn above(&self, set: &Set) -> Set {
        let weights = Vec::from_iter(set.iter().map(|&is_in| Occurs::new(0, is_in.into())));
        let counts = self.count(&weights);
        self.set(|id, _| self.reachable[id] && counts[id].max > 0)
    }

    /// For each vertex, the sum of the `weights` of the nodes directly below one of its nodes.
    pub fn count(&self, weights: &[Occurs]) -> Vec<Occurs> {
        let mut counts: Vec<Occurs> = Vec::with_capacity(self.terms.len());
        for term in &self.terms {
            let count = match term {
                &Term::Vertex(id) => weights[id],
                Term::Group(group, parts, occurs) => {
                    let combine = if *group == Group::Sequence {
                        Occurs::plus
                    } else {
                        Occurs::or
                    };
                    let parts = parts.iter().map(|part| counts[part.0]);
                    parts
                        .reduce(combine)
                        .unwrap_or(Occurs::NEVER)
                        .times(*occurs)
                }
            };
            counts.push(count);
        }
        self.vertices
            .iter()
            .map(|vertex| counts[vertex.content.0])
            .collect()
    }

    /// A shortest path from one of `starts` down to one of `ends`, with both, through no wildcard.
    /// It has at least one step.
    pub fn path(&self, starts: &Set, ends: &Set) -> Option<Vec<Id>> {
        let mut seen = vec![false; self.terms.len()];
        // Each vertex that has been reached, and the place in this list of its parent.
        let mut reached = Vec::from_iter(members(starts).map(|id| (id, None)));
        let mut next = 0;
        while let Some(&(parent, _)) = reached.get(next) {
            let mut left = vec![self.vertices[parent].content];
            while let Some(Particle(index)) = left.pop() {
                match &self.terms[index] {
                    _ if std::mem::replace(&mut seen[index], true) => {}
                    Term::Group(Group::Wildcard, ..) => {}
                    Term::Group(_, parts, _) => left.extend(parts.iter().rev()),
                    &Term::Vertex(id) if ends[id] => {
                        let up = std::iter::successors(Some((id, Some(next))), |step| {
                            Some(reached[step.1?])
                        });
                        let mut path = Vec::from_iter(up.map(|step| step.0));
                        path.reverse();
                        return Some(path);
                    }
                    &Term::Vertex(id) => reached.push((id, Some(next))),
                }
            }
            next += 1;
        }
        None
    }

    /// The roots that no other element names as its child. Any global element of a schema can be a
    /// root, but these are the ones that are meant to be.
    pub fn tops(&self) -> Set {
        // For each particle, the one element whose content it is in, or `SEVERAL`.
        const SEVERAL: Id = Id::MAX;
        let mut owners: Vec<Option<Id>> = vec![None; self.terms.len()];
        let claim = |slot: &mut Option<Id>, owner| {
            *slot = Some(if slot.is_none_or(|other| other == owner) {
                owner
            } else {
                SEVERAL
            });
        };
        for (id, vertex) in self.vertices.iter().enumerate().skip(DOCUMENT + 1) {
            claim(&mut owners[vertex.content.0], id);
        }
        for (index, term) in self.terms.iter().enumerate().rev() {
            if let (Term::Group(Group::Sequence | Group::Choice, parts, _), Some(owner)) =
                (term, owners[index])
            {
                parts
                    .iter()
                    .for_each(|part| claim(&mut owners[part.0], owner));
            }
        }
        let mut tops = vec![false; self.vertices.len()];
        for &root in &self.roots {
            tops[root] = owners[self.once(root).0].is_none_or(|owner| owner == root);
        }
        tops
    }
}

pub(crate) fn members(set: &Set) -> impl Iterator<Item = Id> + Clone {
    (0..set.len()).filter(|&id| set[id])
}
