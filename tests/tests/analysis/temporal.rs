//! Random policies, with their meaning taken straight from the definitions.

use xpathc_tests::random::Rng;

/// A policy as text, and its truth at each position of a word of names.
pub struct Policy {
    pub text: String,
    truths: Box<Truths>,
}

type Truths = dyn Fn(&[&str]) -> Vec<bool>;

impl Policy {
    pub fn accepts(&self, word: &[&str]) -> bool {
        (self.truths)(word)[0]
    }

    pub fn name(name: &'static str) -> Self {
        Self {
            text: name.to_owned(),
            truths: Box::new(move |word| word.iter().map(|letter| *letter == name).collect()),
        }
    }

    pub fn unary(operator: &'static str, operand: Self) -> Self {
        let text = format!("{operator} {}", operand.text);
        let truths = move |word: &[&str]| {
            let p = (operand.truths)(word);
            let at = |now: usize| match operator {
                "!" => !p[now],
                "X" => now + 1 < p.len() && p[now + 1],
                "Y" => now > 0 && p[now - 1],
                "F" => p[now..].contains(&true),
                "G" => !p[now..].contains(&false),
                "O" => p[..=now].contains(&true),
                _ => !p[..=now].contains(&false),
            };
            (0..word.len()).map(at).collect()
        };
        Self {
            text,
            truths: Box::new(truths),
        }
    }

    pub fn binary(left: Self, operator: &'static str, right: Self) -> Self {
        let text = format!("({} {operator} {})", left.text, right.text);
        let truths = move |word: &[&str]| {
            let (p, q) = ((left.truths)(word), (right.truths)(word));
            let at = |now: usize| match operator {
                "&" => p[now] && q[now],
                "|" => p[now] || q[now],
                "->" => !p[now] || q[now],
                "U" => (now..word.len()).any(|then| q[then] && !p[now..then].contains(&false)),
                _ => (0..=now).any(|then| q[then] && !p[then + 1..=now].contains(&false)),
            };
            (0..word.len()).map(at).collect()
        };
        Self {
            text,
            truths: Box::new(truths),
        }
    }

    /// One that looks beyond the first node.
    pub fn random(rng: &mut Rng) -> Self {
        Self::unary(rng.pick(&["F", "G", "F", "X"]), Self::nested(rng, 3))
    }

    fn nested(rng: &mut Rng, depth: usize) -> Self {
        match if depth == 0 { 0 } else { rng.below(7) } {
            0 => Self::name(rng.pick(&["a", "a", "b", "b", "c", "p:a", "Root"])),
            1..=3 => Self::unary(
                rng.pick(&["!", "!", "X", "Y", "F", "G", "O", "H"]),
                Self::nested(rng, depth - 1),
            ),
            _ => Self::binary(
                Self::nested(rng, depth - 1),
                rng.pick(&["&", "|", "->", "U", "S"]),
                Self::nested(rng, depth - 1),
            ),
        }
    }
}
