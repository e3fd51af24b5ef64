//! The arguments after a query: `ns(..)`, `vars(..)`, `memory(..)` and the rest.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;
use syn::{Error, Expr, Ident, Lit, LitInt, LitStr, Result, Token, braced, parenthesized};
use xpathc_compiler::typeck::{hir::Type, is_long};
use xpathc_compiler::{Language, Settings, Use};
use xpathc_compiler::{Variable, emit::Site};

use crate::functions;
use crate::schema::Files;

/// The primitive types that are numbers to a query.
pub const NUMBERS: [&str; 12] = [
    "f32", "f64", "i8", "i16", "i32", "i64", "isize", "u8", "u16", "u32", "u64", "usize",
];

pub struct Arguments {
    pub settings: Settings,
    /// For each variable, where it is named and its value, if it has one.
    pub values: Vec<(Span, Option<TokenStream>)>,
    /// The entries of `routes(..)`, `queries(..)` and `captures(..)`.
    pub named: Vec<(Use, Name, LitStr)>,
    /// The entries of `rows(..)`.
    pub rows: Vec<Row>,
    /// The entries of `drop(..)`.
    pub drops: Vec<LitStr>,
    pub site: Site,
    pub files: Files,
    /// In a module with `defaults`, the names of its records, which the module checks against their schemas.
    pub neighbours: Option<Vec<Ident>>,
    /// The keywords of the arguments that were given.
    keywords: Vec<Ident>,
    policy_span: Option<Span>,
}

impl Default for Arguments {
    fn default() -> Self {
        Self {
            settings: Settings::default(),
            values: Vec::new(),
            named: Vec::new(),
            rows: Vec::new(),
            drops: Vec::new(),
            site: Site {
                has_comments: false,
                ..Site::default()
            },
            files: Files::default(),
            neighbours: None,
            keywords: Vec::new(),
            policy_span: None,
        }
    }
}

/// An identifier, or a string for a name that is not one.
pub struct Name(pub String, pub Span);

impl Parse for Name {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        if input.peek(LitStr) {
            return input
                .parse()
                .map(|text: LitStr| Self(text.value(), text.span()));
        }
        Ident::parse_any(input).map(|name| Self(name.unraw().to_string(), name.span()))
    }
}

/// `name = "query" { field = "query", .. }`
pub struct Row {
    pub own: (Name, LitStr),
    pub fields: Vec<(Name, LitStr)>,
}

impl Parse for Row {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let (own, inside);
        own = entry(input)?;
        braced!(inside in input);
        let fields = inside.parse_terminated(entry, Token![,])?;
        let fields = fields.into_iter().collect();
        Ok(Self { own, fields })
    }
}

impl Arguments {
    /// Reads arguments with commas between them, up to the end of the input or a `;`.
    pub fn read(input: ParseStream<'_>, takes_sets: bool) -> Result<Self> {
        let (mut arguments, mut defaults) = (Self::default(), None);
        while !input.is_empty() && !input.peek(Token![;]) {
            if input.peek(Token![crate]) {
                arguments.keywords.push(Ident::parse_any(input)?);
                input.parse::<Token![=]>()?;
                // Those who know `serde` put the path in quotes.
                let path = match input.parse::<Option<LitStr>>()? {
                    Some(quoted) => quoted.parse_with(syn::Path::parse_mod_style),
                    None => syn::Path::parse_mod_style(input),
                };
                arguments.site.runtime = path?.into_token_stream();
                separator(input)?;
                continue;
            }
            let keyword: Ident = input.parse()?;
            let inside;
            parenthesized!(inside in input);
            // Only the attribute `defaults` writes these two.
            match &*keyword.to_string() {
                "__defaults" => defaults = Some(Self::read(&inside, false)?),
                "__neighbours" => {
                    arguments.neighbours = Some(
                        inside
                            .parse_terminated(Ident::parse, Token![,])?
                            .into_iter()
                            .collect(),
                    )
                }
                _ => arguments.read_one(&keyword, &inside, takes_sets)?,
            }
            arguments.keywords.push(keyword);
            separator(input)?;
        }
        input.parse::<Option<Token![;]>>()?;
        defaults
            .into_iter()
            .for_each(|defaults| arguments.fall_back_on(defaults));
        let settings = &arguments.settings;
        if !settings.other_default_namespaces.is_empty()
            && (settings.policy.is_some()
                || matches!(settings.language, Language::Lgq | Language::Logic))
        {
            return Err(Error::new(
                arguments.policy_span.unwrap_or_else(Span::call_site),
                "in a policy, LGQ or logic, `default_ns` takes one URI or `any`",
            ));
        }
        // Its names can be resolved only once all prefixes are known.
        if let Some(span) = arguments.policy_span {
            arguments
                .settings
                .compile_policy()
                .map_err(|error| Error::new(span, error.unlabelled()))?;
        }
        Ok(arguments)
    }

    /// Takes from the `defaults` of the module each prefix and each argument that is not given here.
    fn fall_back_on(&mut self, defaults: Self) {
        let lacks = |name| self.keywords.iter().all(|keyword| keyword != name);
        let (own, theirs) = (&mut self.settings, defaults.settings);
        for (prefix, uri) in theirs.namespaces {
            own.namespaces.entry(prefix).or_insert(uri);
        }
        if lacks("default_ns") {
            own.default_namespace = theirs.default_namespace;
            own.other_default_namespaces = theirs.other_default_namespaces;
            own.ignores_namespaces = theirs.ignores_namespaces;
        }
        if lacks("lang") {
            own.language = theirs.language;
        }
        if lacks("schema") && lacks("sample") {
            self.files = defaults.files;
        }
        self.drops.extend(defaults.drops);
        if lacks("crate") {
            self.site.runtime = defaults.site.runtime;
        }
    }

    /// Refuses the arguments that make no sense for a whole module.
    pub fn expect_defaults(&self) -> Result<()> {
        const ALLOWED: [&str; 8] = [
            "drop",
            "ns",
            "default_ns",
            "schema",
            "sample",
            "lang",
            "crate",
            "__defaults",
        ];
        let other = self
            .keywords
            .iter()
            .find(|keyword| !ALLOWED.iter().any(|name| *keyword == name));
        other.map_or(Ok(()), |other| {
            let message = format!("`{other}` cannot be a default; they are ns, default_ns, schema, sample, drop, lang and crate");
            Err(Error::new(other.span(), message))
        })
    }

    fn read_one(
        &mut self,
        keyword: &Ident,
        inside: ParseStream<'_>,
        takes_sets: bool,
    ) -> Result<()> {
        let settings = &mut self.settings;
        match &*keyword.to_string() {
            "ns" => {
                for (Name(prefix, span), uri) in inside.parse_terminated(entry, Token![,])? {
                    if settings
                        .namespaces
                        .insert(prefix.clone(), uri.value())
                        .is_some()
                    {
                        return Err(Error::new(
                            span,
                            format!("the prefix `{prefix}` is bound twice"),
                        ));
                    }
                }
            }
            "default_ns"
                if inside
                    .fork()
                    .parse::<Ident>()
                    .is_ok_and(|word| word == "any") =>
            {
                settings.ignores_namespaces = inside.parse::<Ident>().is_ok();
            }
            "default_ns" => {
                let mut uris =
                    strings(inside, "expected URIs in quotes, or `any`")?.map(|uri| uri.value());
                settings.default_namespace = uris.next();
                settings.other_default_namespaces = uris.collect();
            }
            "policy" => {
                let policy: LitStr = inside.parse()?;
                if settings.policy.replace(policy.value()).is_some() {
                    return Err(Error::new(
                        keyword.span(),
                        "there is a policy already; join the two with `&`",
                    ));
                }
                self.policy_span = Some(policy.span());
            }
            "schema" => self
                .files
                .schemas
                .extend(strings(inside, "expected the name of a file")?),
            "sample" => self
                .files
                .samples
                .extend(strings(inside, "expected the name of a file")?),
            "memory" => settings.memory = Some(word(inside)?),
            "rewrite" => settings.rewrite = Some(word(inside)?),
            "lang" => settings.language = word::<Language>(inside)?,
            "drop" => self
                .drops
                .extend(inside.parse_terminated(<LitStr as Parse>::parse, Token![,])?),
            "max_nesting" => settings.max_nesting = inside.parse::<LitInt>()?.base10_parse()?,
            "functions" => {
                while !inside.is_empty() {
                    self.site
                        .functions
                        .push(functions::read(inside, &mut settings.functions)?);
                    separator(inside)?;
                }
            }
            "vars" => {
                for (Name(name, span), ty, value) in inside.parse_terminated(variable, Token![,])? {
                    if settings.variables.iter().any(|known| known.name == name) {
                        return Err(Error::new(
                            span,
                            format!("the variable `{name}` is bound twice"),
                        ));
                    }
                    settings.variables.push(Variable { name, ty });
                    self.values.push((span, value));
                }
            }
            list @ ("routes" | "queries" | "captures") if takes_sets => {
                let used_as = match list {
                    "routes" => Use::Route,
                    "queries" => Use::Query,
                    _ => Use::Capture,
                };
                self.named.extend(
                    inside
                        .parse_terminated(entry, Token![,])?
                        .into_iter()
                        .map(|(name, text)| (used_as, name, text)),
                );
            }
            "rows" if takes_sets => self
                .rows
                .extend(inside.parse_terminated(Row::parse, Token![,])?),
            other => {
                let sets = if takes_sets {
                    "routes, queries, captures, rows, "
                } else {
                    ""
                };
                return Err(Error::new(
                    keyword.span(),
                    format!(
                        "`{other}` is not an argument; they are {sets}ns, default_ns, vars, drop, functions, schema, sample, policy, memory, lang, rewrite, max_nesting and crate"
                    ),
                ));
            }
        }
        Ok(())
    }

    /// Refuses values for the variables, which a declared type takes in its `function`.
    pub fn expect_no_values(&self, function: &str) -> Result<()> {
        match self.values.iter().find(|(_, value)| value.is_some()) {
            Some((span, _)) => Err(Error::new(
                *span,
                format!(
                    "here a variable has a type and no value, as in `vars(min: f64)`; pass the value to `{function}`"
                ),
            )),
            None => Ok(()),
        }
    }
}

/// A comma, unless the arguments end here.
pub fn separator(input: ParseStream<'_>) -> Result<()> {
    if input.is_empty() || input.peek(Token![;]) {
        Ok(())
    } else {
        input.parse::<Token![,]>().map(drop)
    }
}

fn word<T: std::str::FromStr<Err = String>>(input: ParseStream<'_>) -> Result<T> {
    let Name(word, span) = input.parse()?;
    word.parse().map_err(|message| Error::new(span, message))
}

/// One string literal or more. Anything else is the error `expected`.
fn strings(input: ParseStream<'_>, expected: &str) -> Result<impl Iterator<Item = LitStr> + use<>> {
    match input.peek(LitStr) {
        true => Ok(Punctuated::<LitStr, Token![,]>::parse_terminated(input)?.into_iter()),
        false => Err(input.error(expected)),
    }
}

fn entry(input: ParseStream<'_>) -> Result<(Name, LitStr)> {
    let name = input.parse()?;
    input.parse::<Token![=]>()?;
    Ok((name, input.parse()?))
}

/// `name`, `name: Type`, `name = value` or `name: Type = value`.
fn variable(input: ParseStream<'_>) -> Result<(Name, Option<Type>, Option<TokenStream>)> {
    let name: Name = input.parse()?;
    let declared: Option<syn::Type> = input
        .parse::<Option<Token![:]>>()?
        .map(|_| input.parse())
        .transpose()?;
    let value = input
        .parse::<Option<Token![=]>>()?
        .map(|_| expression(input))
        .transpose()?;
    let Some(declared) = declared else {
        let parsed = value.clone().and_then(|value| syn::parse2(value).ok());
        return Ok((name, parsed.as_ref().and_then(literal_type), value));
    };
    let ty = match &*declared.to_token_stream().to_string() {
        "bool" => Some(Type::Boolean),
        // It may be too long for a double, and then compares by its digits.
        "i64" | "u64" | "isize" | "usize" if value.is_some() => None,
        number if NUMBERS.contains(&number) => Some(Type::Number),
        "String" | "& str" | "& String" | "& 'static str" => Some(Type::String),
        _ => {
            return Err(Error::new_spanned(
                declared,
                "a variable is a `bool`, a number such as `f64`, a `&str` or a `String`",
            ));
        }
    };
    Ok((
        name,
        ty,
        value.map(|value| quote!(::core::convert::identity::<#declared>(#value))),
    ))
}

/// The tokens of an expression, up to a comma that is not among generic arguments.
pub fn expression(input: ParseStream<'_>) -> Result<TokenStream> {
    let (mut tokens, mut expects_operand) = (TokenStream::new(), true);
    while !input.is_empty() && !input.peek(Token![,]) {
        if input.peek(Token![::]) && input.peek3(Token![<]) {
            input
                .parse::<syn::AngleBracketedGenericArguments>()?
                .to_tokens(&mut tokens);
        } else if expects_operand && input.peek(Token![<]) {
            input.parse::<syn::ExprPath>()?.to_tokens(&mut tokens);
        } else {
            let token: TokenTree = input.parse()?;
            expects_operand =
                matches!(&token, TokenTree::Punct(sign) if !"<?".contains(sign.as_char()));
            tokens.extend([token]);
            continue;
        }
        expects_operand = false;
    }
    match tokens.is_empty() {
        true => Err(input.error("expected an expression")),
        false => Ok(tokens),
    }
}

/// The type of a value that shows it. Any other is found out when the variable is bound.
fn literal_type(value: &Expr) -> Option<Type> {
    match value {
        Expr::Lit(literal) => match &literal.lit {
            Lit::Int(integer) if integer.base10_parse().is_ok_and(is_long) => None,
            Lit::Bool(_) => Some(Type::Boolean),
            Lit::Int(_) | Lit::Float(_) => Some(Type::Number),
            Lit::Str(_) | Lit::Char(_) => Some(Type::String),
            _ => None,
        },
        Expr::Unary(negated) => literal_type(&negated.expr),
        Expr::Group(group) => literal_type(&group.expr),
        _ => None,
    }
}
