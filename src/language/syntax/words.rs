//! Which words are the file's own names. `D`, `diff`, `at`, `as`, `and` and `for` are notation only if they are not.

use rustc_hash::FxHashSet;

use super::Keyword;
use super::flat::FlatStatement;
use super::subscripts::Subscripts;
use super::token::{self, Token, TokenKind};

#[derive(Default)]
pub struct Words {
    /// Those that a keyword declares, or that are set to something.
    declared: FxHashSet<String>,
    /// The words of the notation that stand where only a name can.
    taken: FxHashSet<String>,
    pub subscripts: Subscripts,
}

impl Words {
    pub fn of(flats: &[FlatStatement], subscripts: Subscripts) -> Self {
        use Keyword::{Bounded, Domain, Fold, Guess, Let, Maximize, Minimize, Mode};
        let declarations = flats
            .iter()
            .filter(|flat| !matches!(flat.keyword, Some(Guess | Domain | Bounded | Mode | Minimize | Maximize | Fold)));
        let names = declarations.filter_map(|flat| match flat.keyword {
            Some(Let) => flat.tokens.first()?.to_name(),
            keyword => flat.leading_name().filter(|_| keyword.is_some() || is_set(flat)),
        });
        let mut words = Self { declared: names.map(|name| name.text).collect(), subscripts, ..Self::default() };
        for flat in flats {
            words.taken.extend(words.has_coefficient_d(flat).then(|| "D".to_owned()));
            token::visit(&flat.tokens, |tokens, is_inner| {
                let taken = (0..tokens.len()).filter_map(|at| words.taken_by(&tokens[at..], is_inner));
                words.taken.extend(Vec::from_iter(taken));
            });
        }
        words
    }

    fn taken_by(&self, tokens: &[Token], is_inner: bool) -> Option<String> {
        let (word, next) = (tokens[0].as_name()?, tokens.get(1).map(|token| &token.kind));
        let is_taken = match (word, next) {
            ("D", Some(TokenKind::Compose)) => false,
            ("D" | "diff", Some(TokenKind::Group(arguments, _))) => {
                arguments.len() == 1 && !self.may_vary(&arguments[0])
            }
            ("D" | "diff", _) => true,
            ("for", next) => matches!(next, Some(TokenKind::Primes(_))),
            _ if is_joining(word) => is_inner || matches!(next, Some(TokenKind::Primes(_) | TokenKind::Group(..))),
            // The variable of `df/dat`.
            _ => return word.strip_prefix('d').filter(|rest| is_joining(rest)).map(str::to_owned),
        };
        is_taken.then(|| word.to_owned())
    }

    /// Beside derivatives in another notation, a `D(u)` with no point is a diffusivity that lacks its definition.
    fn has_coefficient_d(&self, flat: &FlatStatement) -> bool {
        let (mut is_bare, mut has_other) = (false, false);
        token::visit(&flat.tokens, |tokens, is_inner| {
            for (at, token) in tokens.iter().enumerate() {
                let next = |count: usize| tokens.get(at + count).map(|later| &later.kind);
                let has_point = match next(2) {
                    Some(TokenKind::Group(point, _)) => point[0].len() == 1 || !self.may_vary(&point[0]),
                    next => next.is_none() && is_inner && at == 0,
                };
                is_bare |= token.as_name() == Some("D") && matches!(next(1), Some(TokenKind::Group(..))) && !has_point;
                has_other |= match (&token.kind, next(1)) {
                    (TokenKind::Over, Some(TokenKind::Name(below))) => {
                        below.starts_with('d') && !self.is_declared(below)
                    }
                    (kind, _) => matches!(kind, TokenKind::Primes(_)) || token.as_name() == Some("diff"),
                };
            }
        });
        is_bare && has_other
    }

    /// Whether this could be the f of `D(f)`, and is no point.
    fn may_vary(&self, argument: &[Token]) -> bool {
        let mut is_found = false;
        let is_new = |name: &str| !self.declared.contains(name) && !["pi", "π", "e"].contains(&&*name.to_lowercase());
        token::visit(argument, |tokens, _| is_found |= tokens.iter().filter_map(Token::as_name).any(is_new));
        is_found
    }

    pub fn is_declared(&self, word: &str) -> bool {
        self.declared.contains(word)
    }

    /// Whether the token is this word of the notation.
    pub fn is(&self, token: &Token, notation: &str) -> bool {
        token.as_name().is_some_and(|word| {
            let is_same = if is_joining(notation) || notation == "for" {
                word.eq_ignore_ascii_case(notation)
            } else {
                word == notation
            };
            is_same && !self.declared.contains(word) && !self.taken.contains(word)
        })
    }
}

fn is_joining(word: &str) -> bool {
    ["at", "as", "and"].iter().any(|joining| joining.eq_ignore_ascii_case(word))
}

/// `Pr = 0.7`, but not `f = 0 at x = 0`.
fn is_set(flat: &FlatStatement) -> bool {
    flat.tokens.iter().filter(|token| token.as_link().is_some()).count() == 1
}
