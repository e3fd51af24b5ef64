//! The module that holds a machine.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::frame::{Emitter, bits_type, listener_name, no_bits};
use super::statements::{Function, test_parameters};
use super::tokens::{Code, bytes, doc, integer, mentions, optional, parameter, quoted, variant};
use crate::Compiled;
use crate::automaton::circuit::Place;
use crate::automaton::program::{FIRST_KEY, GroupPrograms};
use crate::check::hir::Type;
use crate::forest::set::Reading;
use crate::forest::term::Term;
use crate::forest::{Output, Role};
use crate::plan::statement::{Bits, Block, Statement, WORD_BITS};

/// The module `name`, with a `Machine` and whatever `extra` items need its insides.
pub(super) fn module(compiled: &Compiled, name: &Ident, extra: &TokenStream) -> TokenStream {
    let emitter = Emitter::new(&compiled.plan);
    let variables = integer(compiled.plan.forest.variables.len());
    let machine = if compiled.plan.forest.variables.is_empty() {
        quote!(
            #[derive(Clone, Copy, Debug, Default)]
            pub struct Machine;
        )
    } else {
        quote!(#[derive(Clone, Debug)] pub struct Machine { pub variables: [::xpathc::Variable; #variables] })
    };
    let names = compiled.unit.is_set().then(|| {
        let names = compiled
            .unit
            .queries
            .iter()
            .filter_map(|query| query.name.as_ref());
        quote! {
            fn name(&self, query: usize) -> Option<&str> {
                const NAMES: &[&str] = &[#(#names),*];
                NAMES.get(query).copied()
            }
        }
    });
    let (tests, classifiers) = (emitter.tests(), emitter.classifiers());
    let methods = [
        emitter.basics(),
        emitter.opening(),
        emitter.listening(),
        emitter.closing(),
        emitter.waiting(),
        emitter.results(),
        emitter.buffering(),
    ];
    let frame = emitter.frame();
    quote! {
        #[doc(hidden)]
        // The logic is as long, as repetitive and as literal as the query makes it.
        #[allow(
            dead_code, double_negations, missing_docs, unreachable_pub, unused_assignments,
            clippy::approx_constant, clippy::bool_to_int_with_if, clippy::collapsible_if, clippy::if_same_then_else, clippy::collapsible_match, clippy::eq_op,
            clippy::excessive_precision, clippy::inline_always, clippy::manual_midpoint, clippy::match_same_arms, clippy::needless_borrow, clippy::neg_multiply,
            clippy::nonminimal_bool, clippy::overly_complex_bool_expr, clippy::redundant_closure_for_method_calls, clippy::similar_names,
            clippy::struct_field_names, clippy::too_many_lines, clippy::trivially_copy_pass_by_ref, clippy::unicode_not_nfc,
            clippy::unreadable_literal, clippy::unused_self, clippy::verbose_bit_mask, clippy::zero_divided_by_zero
        )]
        pub mod #name {
            use ::xpathc::__v1 as rt;
            #frame
            #classifiers
            #machine
            #tests
            impl rt::Machine for Machine {
                #(#methods)*
                #names
            }
            #extra
        }
    }
}

/// `name: type` for each parameter, with `_` for those that `body` does not use.
fn signature<const N: usize>(
    body: &TokenStream,
    parameters: [(&str, TokenStream); N],
) -> TokenStream {
    let parameters = parameters.map(|(name, ty)| {
        let name = parameter(name, body);
        quote!(#name: #ty)
    });
    quote!(&self, #(#parameters),*)
}

/// The parameter that takes a `View` apart.
fn view(body: &TokenStream) -> TokenStream {
    let used: Vec<Ident> = ["kind", "parent", "frame"]
        .into_iter()
        .filter(|name| mentions(body, name))
        .map(|name| format_ident!("{name}"))
        .collect();
    let pattern = match used.len() {
        0 => quote!(_),
        3 => quote!(rt::View { #(#used),* }),
        _ => quote!(rt::View { #(#used,)* .. }),
    };
    quote!(#pattern: rt::View<'_, Frame>)
}

/// Chooses among `arms` by `subject`. The runtime never asks for another, so the last takes the rest.
fn by_number(subject: &str, mut arms: Vec<(usize, TokenStream)>) -> Option<TokenStream> {
    let (_, last) = arms.pop()?;
    let (subject, numbers, bodies) = (
        format_ident!("{subject}"),
        arms.iter().map(|(number, _)| integer(*number)),
        arms.iter().map(|(_, body)| body),
    );
    Some(match arms.len() {
        0 => last,
        1 => quote!(#(if #subject == #numbers { #bodies })* else { #last }),
        _ => quote!(match #subject { #(#numbers => { #bodies })* _ => { #last } }),
    })
}

impl Emitter<'_> {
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
        let roles = self.plan.forest.goals.iter().map(|goal| match &goal.role {
            Role::Answers => {
                let query = integer(goal.query);
                quote!(Answers(#query))
            }
            Role::Name(part) => {
                let part = variant(part);
                quote!(Name(rt::NamePart::#part))
            }
            Role::Count => quote!(Count),
            Role::Sum(_) => quote!(Sum),
            Role::Text => quote!(Text),
            Role::Route => quote!(Route),
        });
        let landmarks = self.plan.landmarks.iter().map(|names| {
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
        quote! {
            type Frame = Frame;
            type Key = #key;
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
                .any(|term| matches!(term, Term::Tree(_)))
                .then(|| quote!(let at = node.place();));
            // A call would make the driver build the whole node in memory.
            let inline =
                (self.plan.tests.len() <= 4 && at.is_none()).then(|| quote!(#[inline(always)]));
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
        let body = if mentions(&block, "signals") {
            quote!(*frame = FRAME; let mut signals = rt::Signals::NONE; #block signals)
        } else {
            quote!(*frame = FRAME; #block rt::Signals::NONE)
        };
        let signature = signature(
            &body,
            [
                ("parent", quote!(&Frame)),
                ("frame", quote!(&mut Frame)),
                ("node", quote!(&rt::Node<'_>)),
                ("goals", quote!(&mut impl rt::Goals)),
            ],
        );
        let inline = self.inlining();
        quote!(#inline fn open(#signature) -> rt::Signals { #body })
    }

    fn listening(&self) -> TokenStream {
        let feeds = self.plan.layout.listeners.iter().map(|&(number, bit)| {
            let listener = &self.plan.forest.listeners[number];
            let (field, spaces, needle) = (
                listener_name(number),
                format_ident!("spaces_{number}"),
                listener
                    .question
                    .needle()
                    .into_iter()
                    .map(|needle| self.term(needle).1),
            );
            let (is_on, feed) = (
                self.read(Bits::one(Place::Frame, bit), Function::Viewing),
                quote!(frame.#field.feed(#(#needle,)* piece)),
            );
            if listener.normalized {
                quote!(if #is_on != 0 { frame.#spaces.feed(piece, |piece| #feed); })
            } else {
                quote!(if #is_on != 0 { #feed; })
            }
        });
        if self.plan.layout.listeners.is_empty() {
            quote!(
                const LISTENS: bool = false;
            )
        } else {
            quote!(#[inline] fn text(&self, frame: &mut Frame, piece: &[u8]) { #(#feeds)* })
        }
    }

    fn closing(&self) -> TokenStream {
        let has_bits = !self.plan.layout.bits.is_empty();
        let function = |name: TokenStream,
                        program: &Block,
                        frame: TokenStream,
                        result: TokenStream,
                        wrap: &dyn Fn(TokenStream) -> TokenStream| {
            (!program.is_empty()).then(|| {
                let body = wrap(self.block(program, Function::Changing));
                let signature = signature(
                    &body,
                    [
                        ("kind", quote!(rt::Kind)),
                        ("parent", quote!(&mut Frame)),
                        ("frame", frame),
                        ("goals", quote!(&mut impl rt::Goals)),
                    ],
                );
                let inline = self.inlining();
                quote!(#inline fn #name(#signature) -> #result { #body })
            })
        };
        let learn = function(
            quote!(learn),
            &self.plan.programs.learn,
            quote!(&mut Frame),
            quote!((bool, bool)),
            &|block| {
                if has_bits {
                    quote!(let (before, own) = (parent.bits, frame.bits); #block (parent.bits != before, frame.bits != own))
                } else {
                    quote!(#block (false, false))
                }
            },
        );
        let close = function(
            quote!(close),
            &self.plan.programs.close,
            quote!(&Frame),
            quote!(bool),
            &|block| {
                if has_bits {
                    quote!(let before = parent.bits; #block parent.bits != before)
                } else {
                    quote!(#block false)
                }
            },
        );
        let prospects = (!self.plan.programs.prospects.is_empty()).then(|| {
            let body = self.block(&self.plan.programs.prospects, Function::Viewing);
            let view = view(&body);
            quote!(fn prospects(&self, #view, goals: &mut impl rt::Goals) { #body })
        });
        quote!(#learn #close #prospects)
    }

    fn waiting(&self) -> TokenStream {
        let (groups, width) = (&self.plan.programs.groups, self.plan.layout.key_bits);
        let (key, none) = (bits_type(width), no_bits(width));
        let function = |name: TokenStream,
                        result: &TokenStream,
                        arm: &dyn Fn(&GroupPrograms<Block>) -> TokenStream| {
            let arms = groups
                .iter()
                .enumerate()
                .filter(|(_, group)| !group.lift.is_empty())
                .map(|(goal, group)| (goal, arm(group)));
            by_number("goal", arms.collect()).map(|body| {
                let (goal, view) = (parameter("goal", &body), view(&body));
                let pattern = if mentions(&body, "key") { quote!(&key) } else { quote!(_) };
                quote!(#[inline] fn #name(&self, #goal: usize, #pattern: &#key, #view) -> #result { #body })
            })
        };
        let moved = |program: &Block| {
            let block = self.block(program, Function::Viewing);
            quote!(let mut next = #none; #block next)
        };
        let step = groups.iter().any(|group| group.step.is_some()).then(|| {
            let step = function(quote!(step), &key, &|group| {
                group.step.as_ref().map_or_else(|| quote!(key), moved)
            });
            quote!(#[inline] fn steps(&self) -> bool { true } #step)
        });
        let lift = function(quote!(lift), &key, &|group| moved(&group.lift));
        let verdict = function(quote!(verdict), &quote!(Option<bool>), &|group| {
            self.decision(&group.verdict, Function::Viewing)
        });
        quote!(#step #lift #verdict)
    }

    /// Statements whose value is the `Option<bool>` that `program` decides.
    fn decision(&self, program: &[Statement], function: Function) -> TokenStream {
        let block = self.block(program, function);
        if mentions(&block, "verdict") {
            quote!(let mut verdict = None; #block verdict)
        } else {
            quote!(None::<bool>)
        }
    }

    fn value(&self, term: &Term) -> TokenStream {
        let Code(_, value) = self.term(term);
        match term.ty() {
            Type::Boolean => quote!(rt::Value::Boolean(#value)),
            Type::Number => quote!(rt::Value::Number(#value)),
            _ => quote!(rt::Value::string(#value)),
        }
    }

    fn results(&self) -> TokenStream {
        let forest = &self.plan.forest;
        let weights = forest
            .goals
            .iter()
            .enumerate()
            .filter_map(|(number, goal)| {
                if let Role::Sum(term) = &goal.role {
                    Some((number, self.term(term).1))
                } else {
                    None
                }
            });
        let weight = by_number("goal", weights.collect()).map(|body| {
            let signature = signature(&body, [("goal", quote!(usize)), ("frame", quote!(&Frame))]);
            quote!(#[inline] fn weight(#signature) -> f64 { #body })
        });
        let values: Vec<_> = forest
            .outputs
            .iter()
            .enumerate()
            .filter_map(|(query, output)| {
                if let Output::Scalar(term) = output {
                    Some((query, self.value(term)))
                } else {
                    None
                }
            })
            .collect();
        let scalars: Vec<_> = values.iter().map(|(query, _)| integer(*query)).collect();
        let value = by_number("query", values).map(|body| {
            let signature = signature(&body, [("query", quote!(usize)), ("totals", quote!(&rt::Totals))]);
            quote!(fn scalars(&self) -> &[usize] { &[#(#scalars),*] } fn value(#signature) -> rt::Value { #body })
        });
        quote!(#weight #value)
    }

    fn buffering(&self) -> TokenStream {
        if !self.plan.uses_tree {
            return quote!();
        }
        let holds = (!self.plan.programs.hold.is_empty()).then(|| {
            let body = self.decision(&self.plan.programs.hold, Function::Opening);
            let signature = signature(
                &body,
                [
                    ("parent", quote!(&Frame)),
                    ("frame", quote!(&mut Frame)),
                    ("node", quote!(&rt::Node<'_>)),
                ],
            );
            quote!(fn holds(#signature) -> bool { #body.is_some() })
        });
        let projection = &self.plan.forest.projection;
        let elements = projection.elements.iter().map(|(local, need)| {
            let (local, text, answer) = (optional(local.as_ref()), need.text, need.answer);
            quote!(element(#local, #text, #answer))
        });
        let attributes = projection
            .attributes
            .iter()
            .map(|local| optional(local.as_ref()))
            .map(|local| quote!(attribute(#local)));
        let flags = [
            (projection.loose_attributes, quote!(loose_attributes())),
            (projection.text_nodes, quote!(text_nodes())),
            (projection.misc, quote!(misc())),
            (projection.namespaces, quote!(namespaces())),
            (projection.ids, quote!(ids())),
        ];
        let calls = elements.chain(attributes).chain(
            flags
                .into_iter()
                .filter_map(|(is_set, call)| is_set.then_some(call)),
        );
        let project = quote!(#(projection.#calls;)*);
        let projection = parameter("projection", &project);
        let fields = self.plan.forest.fields.iter().map(|field| match field {
            Reading::Nodes(set) => (quote!(Nodes), self.set(set)),
            Reading::Scalar(term) => (quote!(Value), self.value(term)),
        });
        let field = by_number(
            "field",
            fields
                .map(|(variant, value)| quote!(rt::Field::#variant(#value)))
                .enumerate()
                .collect(),
        )
        .map(|body| {
            let signature = signature(
                &body,
                [("field", quote!(usize)), ("at", quote!(rt::Place<'t>))],
            );
            quote!(fn field<'t>(#signature) -> rt::Field<'t> { #body })
        });
        quote! {
            const USES_TREE: bool = true;
            #holds
            fn project(&self, #projection: &mut rt::Projection) { #project }
            #field
        }
    }
}
