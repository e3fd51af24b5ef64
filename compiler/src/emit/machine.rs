//! The module that holds a machine.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::frame::{Emitter, bits_type, matcher_name, no_bits};
use super::method::{by_number, view};
use super::statements::{Function, test_parameters};
use super::tokens::{Code, bytes, doc, integer, quoted, string};
use crate::automaton::circuit::Place;
use crate::automaton::program::{Action, FIRST_KEY, GroupPrograms};
use crate::formula::term::Term;
use crate::formula::{Question, Role};
use crate::plan::statement::{Bits, Block, Statement, WORD_BITS};
use crate::{Compiled, Query};

/// Up to so many words of bits, it is quicker to compare a frame with a copy than to track changes.
const COMPARED_WORDS: usize = 4;

impl Emitter<'_> {
    /// The module `name`, with a `Machine` and whatever `extra` items need its insides.
    pub(super) fn module(
        &self,
        compiled: &Compiled,
        name: &Ident,
        extra: &TokenStream,
    ) -> TokenStream {
        let xpathc = &self.site.runtime;
        let variables = integer(compiled.plan.forest.variables.len());
        let machine = if compiled.plan.forest.variables.is_empty() {
            quote!(
                #[derive(Clone, Copy, Debug, Default)]
                pub struct Machine;
            )
        } else {
            quote!(#[derive(Clone, Debug)] pub struct Machine { pub variables: [#xpathc::Variable; #variables] })
        };
        let labels = compiled
            .unit
            .queries
            .iter()
            .filter_map(Query::label)
            .map(string);
        let (labels, names) = (compiled.unit.is_set())
            .then(|| {
                (
                    quote!(pub const LABELS: &[&str] = &[#(#labels),*];),
                    quote!(
                        fn name(&self, query: usize) -> Option<&str> {
                            LABELS.get(query).copied()
                        }
                    ),
                )
            })
            .unzip();
        let tested = compiled.names().into_iter().map(|(written, namespace)| {
            let (written, namespace) = (string(&written), string(&namespace));
            quote!((#written, #namespace))
        });
        let tested = quote! {
            fn names(&self, name: &mut dyn FnMut(&str, &str)) {
                const NAMES: &[(&str, &str)] = &[#(#tested),*];
                for (written, namespace) in NAMES { name(written, namespace); }
            }
        };
        let costly_field = compiled
            .costly_field()
            .map(string)
            .map(|name| quote!(fn costly_field(&self) -> Option<&str> { Some(#name) }));
        let first_capture = compiled.unit.first_capture().map(integer);
        let first_capture = first_capture
            .map(|first| quote!(#[inline] fn first_capture(&self) -> usize { #first }));
        let (tests, classifiers) = (self.tests(), self.classifiers());
        let methods = [
            self.basics(),
            self.words(),
            self.packing().unwrap_or_default(),
            self.opening(),
            self.matching(),
            self.closing(),
            self.waiting(),
            self.results(),
            self.slots(),
            self.buffering(),
            #[cfg(feature = "xpath3")]
            self.xpath3_methods(),
        ];
        let frame = self.frame();
        #[cfg(feature = "xpath3")]
        let frame = TokenStream::from_iter([self.xpath3_items(), frame]);
        // A set stands in a module of the user's, and they bind its functions outside that.
        let functions =
            (!compiled.unit.is_set()).then(|| self.site.functions(compiled, &quote!(#name)));
        let mut more_lints = Vec::from_iter(
            self.has_fraction
                .get()
                .then(|| quote!(clippy::approx_constant)),
        );
        // An `if` of XPath 3.1 has the branches that the query gives it.
        let branches = quote!(clippy::collapsible_else_if, clippy::if_same_then_else);
        more_lints.extend(self.has_branches.get().then_some(branches));
        quote! {
            #[doc(hidden)]
            // The logic is as long and as repetitive as the query makes it, and uses only some parameters.
            #[allow(
                dead_code, unreachable_pub, unused_mut, unused_variables, clippy::inline_always, clippy::let_and_return,
                clippy::match_same_arms, clippy::nonminimal_bool, clippy::overly_complex_bool_expr, clippy::similar_names,
                clippy::too_many_lines, clippy::trivially_copy_pass_by_ref, clippy::unused_self, #(#more_lints),*
            )]
            pub mod #name {
                use #xpathc::__v1 as rt;
                #labels
                #frame
                #classifiers
                #machine
                #tests
                impl rt::Machine for Machine {
                    #(#methods)*
                    #names
                    #first_capture
                    #costly_field
                    #tested
                }
                #extra
            }
            #functions
        }
    }

    fn basics(&self) -> TokenStream {
        let (width, first) = (self.plan.layout.key_bits, integer(1 << FIRST_KEY));
        let zeros = std::iter::repeat_n(integer(0), width.div_ceil(WORD_BITS).saturating_sub(1));
        let (key, first_key) = (
            bits_type(width),
            if width > WORD_BITS {
                quote!([#first, #(#zeros),*])
            } else {
                quote!(#first)
            },
        );
        let roles = self
            .plan
            .forest
            .goals_with_roles()
            .iter()
            .map(|goal| match &goal.role {
                Role::Answers => {
                    let query = integer(goal.query);
                    quote!(Answers(#query))
                }
                Role::Name(part) => quote!(Name(#part)),
                Role::Count => quote!(Count),
                Role::Sum(_) => quote!(Sum),
                Role::Text => quote!(Text),
                Role::Route => quote!(Route),
                Role::Dropped => quote!(Dropped),
            });
        let landmarks = self.plan.landmarks.iter().map(|names| {
            let names = names.iter().map(|name| string(name));
            quote! {
                #[inline] fn landmarks(&self) -> Option<&rt::Landmarks> {
                    static NAMES: rt::Landmarks = rt::Landmarks::of(&[#(#names),*]);
                    Some(&NAMES)
                }
            }
        });
        let attributes = self
            .plan
            .attribute_landmarks
            .iter()
            .filter(|names| !names.is_empty())
            .map(|names| {
                let names = names.iter().map(|name| bytes(name));
                quote!(
                    #[inline]
                    fn heeds_attribute(&self, local: &[u8]) -> bool {
                        matches!(local, #(#names)|*)
                    }
                )
            });
        let mut goals = self.plan.forest.goals.iter();
        let drops = (goals.any(|goal| goal.role == Role::Dropped)).then(|| {
            quote!(
                const DROPS: bool = true;
            )
        });
        quote! {
            type Frame = Frame;
            type Key = #key;
            #drops
            fn roles(&self) -> &[rt::Role] { &[#(rt::Role::#roles),*] }
            #(#landmarks)*
            #(#attributes)*
            #[inline] fn frame(&self) -> Frame { FRAME }
            #[inline] fn first_key(&self) -> #key { #first_key }
        }
    }

    fn tests(&self) -> Option<TokenStream> {
        let functions = self.plan.tests.iter().map(|&number| {
            let test = &self.plan.forest.tests[number];
            let (doc, name, Code(_, body)) = (
                doc(&quoted(&test.source.to_string())),
                format_ident!("test_{number}"),
                self.term(&test.term),
            );
            let parameters = test_parameters(&test.term)
                .into_iter()
                .map(|(name, ty)| quote!(#name: #ty));
            let at = test
                .term
                .reads_tree()
                .then(|| quote!(let at = node.place();));
            // A call would make the driver build the whole node in memory.
            let is_cheap = self.plan.tests.len() <= 4 && at.is_none()
                || test.term.is_closing()
                || test.term.any(Term::is_of_parent);
            let inline = is_cheap.then(|| quote!(#[inline(always)]));
            quote!(#doc #inline fn #name(&self, #(#parameters),*) -> bool { #at #body })
        });
        (!self.plan.tests.is_empty()).then(|| quote!(impl Machine { #(#functions)* }))
    }

    /// The driver runs each program from several places, and copies of a huge one are slow to build.
    fn inlining(&self) -> TokenStream {
        let selectors = self.plan.layout.selectors.iter();
        match selectors.map(|selector| selector.classes.len()).sum() {
            0..=256_usize => quote!(#[inline(always)]),
            _ => quote!(#[inline(never)]),
        }
    }

    fn opening(&self) -> TokenStream {
        let block = self.block(&self.plan.programs.open, Function::Opening);
        let inline = self.inlining();
        // Only firmware gains enough by these to be worth their lines.
        let signals = self.is_set.then(|| {
            let mut actions = BTreeSet::new();
            add_actions(&self.plan.programs.open, &mut actions);
            let waits = actions
                .iter()
                .any(|action| matches!(action, Action::Wait(_)));
            let signals = actions.iter().filter_map(|action| match action {
                Action::Signal(signal) => Some(signal),
                _ => None,
            });
            quote! {
                const SIGNALS: rt::Signals = rt::Signals::NONE #(.or(#signals))*;
                const WAITS: bool = #waits;
            }
        });
        quote! {
            #signals
            /// A node opens: fills its frame, and says what else of it the machine needs.
            #inline fn open(&self, parent: &Frame, frame: &mut Frame, node: &rt::Node<'_>, goals: &mut impl rt::Goals) -> rt::Signals {
                *frame = FRAME; let mut signals = rt::Signals::NONE; #block signals
            }
        }
    }

    fn matching(&self) -> TokenStream {
        let feeds = self.plan.layout.matchers.iter().map(|&(number, bit)| {
            let matcher = &self.plan.forest.matchers[number];
            let (field, spaces, needle) = (
                matcher_name(number),
                format_ident!("spaces_{number}"),
                match &matcher.question {
                    #[cfg(feature = "xpath3")]
                    Question::Scan(scan) => self.table(scan),
                    other => other.needle().map(|needle| self.term(needle).1),
                }
                .into_iter(),
            );
            let (is_on, feed) = (
                self.read(Bits::one(Place::Frame, bit), Function::Viewing),
                quote!(frame.#field.feed(#(#needle,)* piece)),
            );
            if matcher.normalized {
                quote!(if #is_on != 0 { frame.#spaces.feed(piece, |piece| #feed); })
            } else {
                quote!(if #is_on != 0 { #feed; })
            }
        });
        let held = self.plan.layout.matchers.iter().map(|&(number, _)| number);
        let held =
            held.filter(|&number| self.plan.forest.matchers[number].question == Question::Text);
        let held = held.map(matcher_name).map(|field| {
            quote! {
                const HOLDS_TEXT: bool = true;
                #[inline] fn held_bytes(&self, frame: &Frame) -> usize { frame.#field.text().len() }
            }
        });
        let settles = self.plan.settles_on_text();
        let settles = settles.then(|| {
            quote!(
                #[inline]
                fn settles_on_text(&self) -> bool {
                    true
                }
            )
        });
        if self.plan.layout.matchers.is_empty() {
            quote!(
                const LISTENS: bool = false;
            )
        } else {
            quote!(
/// A piece of the node's string value goes to the matchers that are on.
#[inline] fn text(&self, frame: &mut Frame, piece: &[u8]) { #(#feeds)* } #(#held)* #settles)
        }
    }

    /// The body of `learn`, or else of `close`, which says whether the parent's bits changed. That of
    /// `learn` says the same of the node's own.
    fn changing(&self, program: &Block, learns: bool) -> TokenStream {
        let bits = self.plan.layout.bits.len();
        // A bit that is cleared and set again would count as changed, and spread for ever.
        let tracks = bits > COMPARED_WORDS * WORD_BITS && !(learns && clears(program));
        let block = self.block(
            program,
            if tracks {
                Function::Tracking
            } else {
                Function::Changing
            },
        );
        let (start, parent, own) = match bits {
            0 => (quote!(), quote!(false), quote!(false)),
            // Of the copy, only the words that are read cost anything.
            _ if tracks => (
                quote!(let before = parent.bits; let mut changed = [0_u64; 2];),
                quote!(changed[0] != 0),
                quote!(changed[1] != 0),
            ),
            _ if learns => (
                quote!(let (before, own) = (parent.bits, frame.bits);),
                quote!(parent.bits != before),
                quote!(frame.bits != own),
            ),
            _ => (
                quote!(let before = parent.bits;),
                quote!(parent.bits != before),
                quote!(),
            ),
        };
        if learns {
            quote!(#start #block (#parent, #own))
        } else {
            quote!(#start #block #parent)
        }
    }

    fn closing(&self) -> TokenStream {
        let (programs, inline) = (&self.plan.programs, self.inlining());
        let learn = (!programs.learn.is_empty()).then(|| {
            let body = self.changing(&programs.learn, true);
            quote! {
                /// While a node is open, what has become certain passes between it and its parent.
                #inline fn learn(&self, kind: rt::Kind, parent: &mut Frame, frame: &mut Frame, goals: &mut impl rt::Goals) -> (bool, bool) { #body }
            }
        });
        let close = (!programs.close.is_empty()).then(|| {
            let body = self.changing(&programs.close, false);
            quote! {
                /// A node closes: its parent takes in what it found.
                #inline fn close(&self, kind: rt::Kind, parent: &mut Frame, frame: &Frame, goals: &mut impl rt::Goals) -> bool { #body }
            }
        });
        let prospects = (!self.plan.programs.prospects.is_empty()).then(|| {
            let body = self.block(&self.plan.programs.prospects, Function::Viewing);
            let view = view();
            quote!(
/// Selects the routes that the node may yet match, and waits on those that one below it may.
fn prospects(&self, #view, goals: &mut impl rt::Goals) { #body })
        });
        quote!(#learn #close #prospects)
    }

    fn waiting(&self) -> TokenStream {
        let (groups, width) = (&self.plan.programs.groups, self.plan.layout.key_bits);
        let (key, none) = (bits_type(width), no_bits(width));
        let function = |name: TokenStream,
                        about: &str,
                        result: &TokenStream,
                        arm: &dyn Fn(&GroupPrograms<Block>) -> TokenStream| {
            let arms = groups
                .iter()
                .enumerate()
                .filter(|(_, group)| !group.lift.is_empty())
                .map(|(goal, group)| {
                    self.goal_formula.set(self.plan.forest.goals[goal].formula);
                    (goal, arm(group))
                });
            let (about, view) = (doc(about), view());
            by_number("goal", arms.collect()).map(|body| quote!(#about #[inline] fn #name(&self, goal: usize, &key: &#key, #view) -> #result { #body }))
        };
        let moved = |program: &Block| {
            let block = self.block(program, Function::Viewing);
            quote!(let mut next = #none; #block next)
        };
        let step = groups.iter().any(|group| group.step.is_some()).then(|| {
            let step = function(
                quote!(step),
                "The condition of waiting answers, after a child closes where they wait.",
                &key,
                &|group| group.step.as_ref().map_or_else(|| quote!(key), moved),
            );
            quote!(#[inline] fn steps(&self) -> bool { true } #step)
        });
        let lift = function(
            quote!(lift),
            "The condition of waiting answers, after the node closes where they wait.",
            &key,
            &|group| moved(&group.lift),
        );
        let verdict = function(
            quote!(verdict),
            "Whether that condition is decided, and how.",
            &quote!(Option<bool>),
            &|group| self.decision(&group.verdict, Function::Viewing),
        );
        quote!(#step #lift #verdict)
    }

    /// Statements whose value is the `Option<bool>` that `program` decides.
    pub(super) fn decision(&self, program: &[Statement], function: Function) -> TokenStream {
        for statement in program {
            if let Statement::Do(Action::Decide(verdict)) = statement {
                return quote!(Some(#verdict));
            }
        }
        let block = self.block(program, function);
        quote!(let mut verdict = None::<bool>; #block verdict)
    }
}

fn clears(block: &[Statement]) -> bool {
    block.iter().any(|statement| match statement {
        Statement::Clear(_) => true,
        Statement::If(_, inner) => clears(inner),
        Statement::Match(_, arms) => arms.iter().any(|(_, inner)| clears(inner)),
        _ => false,
    })
}

fn add_actions(block: &[Statement], all: &mut BTreeSet<Action>) {
    for statement in block {
        match statement {
            &Statement::Do(action) => drop(all.insert(action)),
            Statement::If(_, inner) => add_actions(inner, all),
            Statement::Match(_, arms) => arms.iter().for_each(|(_, inner)| add_actions(inner, all)),
            _ => {}
        }
    }
}
