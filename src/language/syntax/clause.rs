//! Attaches each condition to the point that its clause names, as in `u = 0 at x = 1` or `at x = 1: u = 0`.
//!
//! A clause faces back or ahead, towards the statements that it covers. A statement takes the nearest clause that faces
//! it: between the same semicolons, else in its line, else in the lines that commas join to it. An equation or a
//! parameter beside the conditions is left as it is.

use super::phrase::{Clause, Facing};
use super::roles::{NameRoles, depths};
use super::split::Separator;
use super::subscripts::Assigned;
use super::{Diagnostic, Expression, Inequality, InequalityForm, Keyword, Kind, Span, Statement};

pub enum ParsedPhrase {
    /// With the arrow of a limit, if it has one.
    Statement(Statement, Span, Separator, Option<Span>),
    /// With its points.
    Clause(Clause, Vec<Expression>),
}

/// Which clause covers a statement.
#[derive(Clone, Copy)]
enum ClauseMatch {
    /// The index of the clause, and the loosest separator that may lie between it and the statement.
    By(usize, Separator),
    /// The clauses before and after it both could.
    Ambiguous(usize, usize),
}

/// Conditions that hold at several points are repeated, and so could make a small file a huge one.
const MAX_POINTS: usize = 8;

impl ParsedPhrase {
    pub fn span(&self) -> Span {
        match self {
            Self::Statement(_, span, ..) | Self::Clause(Clause { span, .. }, _) => *span,
        }
    }

    pub fn after(&self) -> Separator {
        match self {
            Self::Statement(_, _, after, _) | Self::Clause(Clause { after, .. }, _) => *after,
        }
    }

    fn clause(&self) -> Option<&Clause> {
        if let Self::Clause(clause, _) = self { Some(clause) } else { None }
    }

    pub fn statement_mut(&mut self) -> Option<&mut Statement> {
        if let Self::Statement(statement, ..) = self { Some(statement) } else { None }
    }

    pub fn statement(&self) -> Option<&Statement> {
        if let Self::Statement(statement, ..) = self { Some(statement) } else { None }
    }
}

pub fn apply(code: &str, mut parts: Vec<ParsedPhrase>, faults: &mut Vec<Diagnostic>) -> Vec<Statement> {
    settle_facing(&mut parts);
    let has_clauses = parts.iter().any(|part| part.clause().is_some());
    let covers = if has_clauses { covers(&parts) } else { vec![None; parts.len()] };
    let clause = |index: usize| match &parts[index] {
        ParsedPhrase::Clause(clause, points) => Some((clause.clone(), points.clone())),
        ParsedPhrase::Statement(..) => None,
    };
    let mut clauses = Vec::from_iter((0..parts.len()).map(|index| clause(index).map(|found| (found, false))));
    let mut statements = Vec::with_capacity(parts.len());
    for (part, cover) in parts.into_iter().zip(covers) {
        let ParsedPhrase::Statement(statement, span, _, arrow) = part else { continue };
        match cover {
            Some(ClauseMatch::By(index, _)) if let Some(((clause, points), is_used)) = &mut clauses[index] => {
                *is_used = true;
                statements.extend(points.iter().take(MAX_POINTS).map(|point| placed(&statement, point, clause)));
            }
            Some(ClauseMatch::Ambiguous(before, after)) => {
                let [before, after] = [before, after].map(|index| {
                    clauses[index].as_mut().map_or_else(String::new, |entry| {
                        entry.1 = true;
                        format!("{} {}", span.quote(code), as_suffix(entry.0.0.span.quote(code)))
                    })
                });
                faults.push(Diagnostic::two_readings(span, code, &before, &after));
            }
            _ => {
                faults.extend(arrow.filter(|_| !names_a_point(&statement)).map(|arrow| {
                    Diagnostic::at(arrow, "this limit has no point").help("write `u -> 0 as x -> inf`, or `u(inf) = 0`")
                }));
                statements.push(statement);
            }
        }
    }
    for ((clause, points), is_used) in clauses.into_iter().flatten() {
        if points.len() > MAX_POINTS {
            faults.push(Diagnostic::at(clause.span, format!("a condition can name up to {MAX_POINTS} points at once")));
        } else if !is_used && faults.is_empty() {
            let fault = Diagnostic::at(clause.span, "no condition holds at this point");
            faults.push(fault.help("put its conditions on the same line, as in `at x = 0: f = 0, f' = 0`"));
        }
    }
    statements
}

pub fn assigned(parts: &[ParsedPhrase]) -> Assigned {
    let mut assigned = Assigned::default();
    for group in parts.chunk_by(|_, next| matches!(next.after(), Separator::Comma | Separator::CommaAndLine)) {
        let has_clause = group.iter().any(|part| part.clause().is_some());
        let names = if has_clause { &mut assigned.beside_clause } else { &mut assigned.elsewhere };
        for statement in group.iter().filter_map(ParsedPhrase::statement) {
            if let Statement::Relation(sides) = statement {
                names.extend(sides[..sides.len() - 1].iter().filter_map(Expression::as_name).map(str::to_owned));
            }
        }
    }
    assigned
}

fn as_suffix(clause: String) -> String {
    let has_word = clause.get(..3).is_some_and(|start| ["at ", "as "].contains(&&*start.to_lowercase()));
    if has_word { clause } else { format!("at {clause}") }
}

/// Clauses between commas face ahead if the first of them leads its statements, and else back.
fn settle_facing(parts: &mut [ParsedPhrase]) {
    for group in parts.chunk_by_mut(|_, next| next.after() == Separator::Comma) {
        let facing = if group[0].clause().is_some() && group.len() > 1 { Facing::Ahead } else { Facing::Back };
        for part in group {
            if let ParsedPhrase::Clause(Clause { facing: open @ Facing::Either, .. }, _) = part {
                *open = facing;
            }
        }
    }
}

/// For each part, the clause that gives it its point.
fn covers(parts: &[ParsedPhrase]) -> Vec<Option<ClauseMatch>> {
    let mut covers = vec![None; parts.len()];
    for reach in [Separator::Comma, Separator::Semicolon, Separator::CommaAndLine] {
        let mut first = 0;
        for group in parts.chunk_by(|_, next| next.after() <= reach) {
            for (cover, found) in covers[first..].iter_mut().zip(within(group, first, reach)) {
                *cover = cover.or(found);
            }
            first += group.len();
        }
    }
    let roles = NameRoles::of(parts.iter().filter_map(ParsedPhrase::statement));
    let is_equation =
        |part: &ParsedPhrase| part.statement().is_some_and(|statement| looks_like_equation(statement, &roles));
    let elsewhere = parts.iter().zip(&covers).filter(|(part, cover)| cover.is_none() && is_equation(part)).count();
    let functions =
        roles.depths.keys().filter(|name| !roles.declared.contains_key(*name) && is_unknown_function(name, &roles));
    let lacks_equations = elsewhere
        < functions.count() + roles.declared.values().filter(|keyword| **keyword == Keyword::Function).count();
    for (index, (part, cover)) in parts.iter().zip(&mut covers).enumerate() {
        let is_attached = attached_to(parts, index).is_some();
        let is_near = matches!(cover, Some(ClauseMatch::By(_, Separator::Comma) | ClauseMatch::Ambiguous(..)));
        let is_covered = match part.statement() {
            Some(Statement::Relation(_)) if is_attached => true,
            Some(Statement::Relation(sides)) => match sides[0].as_name() {
                _ if is_equation(part)
                    && (lacks_equations || matches!(cover, Some(ClauseMatch::By(_, Separator::CommaAndLine)))) =>
                {
                    false
                }
                Some(name) => {
                    is_unknown_function(name, &roles)
                        || roles.declared.contains_key(name)
                        || is_near && roles.depths.contains_key(name)
                        || sides[1..].iter().any(|side| holds_bare_function(side, &roles))
                }
                None => sides.iter().any(|side| !is_at_points(side, &roles)),
            },
            Some(Statement::Bounded(value) | Statement::Define(Keyword::Report, _, value)) => {
                is_attached || is_near && !is_at_points(value, &roles)
            }
            Some(Statement::Guess(..) | Statement::Define(Keyword::Let, ..)) => is_attached,
            Some(Statement::Inequality(inequality)) => is_attached && inequality.form == InequalityForm::Alone,
            _ => false,
        };
        *cover = cover.filter(|_| is_covered);
    }
    covers
}

fn attached_to(parts: &[ParsedPhrase], index: usize) -> Option<usize> {
    let faces = |at: usize, facing| {
        parts.get(at)?.clause().filter(|clause| clause.is_attached && clause.facing == facing).map(|_| at)
    };
    faces(index + 1, Facing::Back).or_else(|| faces(index.checked_sub(1)?, Facing::Ahead))
}

/// The clause that covers each part of a group. The group begins at the index `first` of all parts.
fn within(group: &[ParsedPhrase], first: usize, reach: Separator) -> Vec<Option<ClauseMatch>> {
    let clauses = Vec::from_iter((0..group.len()).filter(|&at| group[at].clause().is_some()));
    let facing = |at: &usize, facing| group[*at].clause().is_some_and(|clause| clause.facing == facing);
    let cover = |at: usize| {
        let next = clauses.partition_point(|&index| index < at);
        let before = clauses[..next].last().filter(|index| facing(index, Facing::Ahead));
        let after = clauses.get(next).filter(|index| facing(index, Facing::Back));
        let only = clauses.first().filter(|_| clauses.len() == 1 && reach <= Separator::Semicolon);
        match (before, after, attached_to(group, at)) {
            (Some(&before), Some(&after), attached) if attached.is_none() || after == before + 2 => {
                Some(ClauseMatch::Ambiguous(first + before, first + after))
            }
            (.., attached) => {
                attached.or(before.or(after).or(only).copied()).map(|index| ClauseMatch::By(first + index, reach))
            }
        }
    };
    (0..group.len()).map(cover).collect()
}

fn is_unknown_function(name: &str, roles: &NameRoles) -> bool {
    roles.is_function(name) || roles.depths.contains_key(name) && roles.applied.contains(name)
}

/// Whether it holds the highest derivative of a function, or a function that has none, away from any point.
fn looks_like_equation(statement: &Statement, roles: &NameRoles) -> bool {
    let is_highest = |(name, depth): (&str, usize)| match roles.depths.get(name) {
        Some(&most) => depth == most,
        None => roles.is_function(name),
    };
    let Statement::Relation(sides) = statement else { return false };
    sides.iter().any(|side| depths(side).any(is_highest) && !is_at_points(side, roles))
}

/// Whether it could be the right side of the condition `q = -u'`, and no value of a parameter.
fn holds_bare_function(expression: &Expression, roles: &NameRoles) -> bool {
    expression.nodes().filter_map(Expression::as_name).any(|name| roles.is_function(name))
        && !is_at_points(expression, roles)
}

/// Whether every function in the expression is already evaluated at a point.
fn is_at_points(expression: &Expression, roles: &NameRoles) -> bool {
    let is_fixed = |point: &Expression| {
        let is_constant = |name: &str| {
            let keyword = roles.declared.get(name);
            matches!(keyword, Some(Keyword::Param | Keyword::Free)) || ["pi", "π"].contains(&name)
        };
        point.nodes().filter_map(Expression::as_name).all(is_constant)
    };
    // `u(0, t)` and `u(s(t), t)`, but neither `u(x, t)` nor `max(u, 0)`.
    let is_on_line = |head: &Expression, arguments: &[Expression]| {
        let varies = |name: &str| {
            roles.is_function(name) && roles.declared.get(name) != Some(&Keyword::Free)
                || roles.declared.get(name) == Some(&Keyword::Let)
        };
        arguments.len() > 1
            && arguments.iter().any(|argument| argument.as_name().is_none() || is_fixed(argument))
            && head.as_name().is_none_or(|name| roles.declared.get(name) != Some(&Keyword::Let))
            && !arguments.iter().flat_map(Expression::nodes).filter_map(Expression::as_name).any(varies)
    };
    let mut pending = vec![expression];
    while let Some(node) = pending.pop() {
        match &node.kind {
            Kind::At { .. } | Kind::Sensitivity { .. } => {}
            Kind::Apply { head, arguments, .. } if is_on_line(head, arguments) => {}
            Kind::Apply { head, .. } if head.as_name() == Some("integral") => {}
            Kind::Apply { arguments, .. } if arguments.iter().all(is_fixed) => {}
            Kind::Name(name) if roles.depths.contains_key(name) || roles.is_function(name) => return false,
            Kind::Name(name) if roles.declared.get(name) == Some(&Keyword::Let) => return false,
            _ => pending.extend(node.children()),
        }
    }
    true
}

fn names_a_point(statement: &Statement) -> bool {
    let mut nodes = statement.expressions().into_iter().flat_map(Expression::nodes);
    nodes.any(|node| matches!(node.kind, Kind::Apply { .. } | Kind::At { .. }))
}

fn placed(statement: &Statement, point: &Expression, clause: &Clause) -> Statement {
    let at = |of: &Expression| Expression {
        span: of.span,
        kind: Kind::At { of: Box::new(of.clone()), point: Box::new(point.clone()), variable: clause.variable.clone() },
    };
    match statement {
        Statement::Relation(sides) => Statement::Relation(sides.iter().map(at).collect()),
        Statement::Bounded(value) => Statement::Bounded(at(value)),
        Statement::Guess(target, value) => Statement::Guess(at(target), value.clone()),
        Statement::Define(keyword, name, value) => Statement::Define(*keyword, name.clone(), at(value)),
        Statement::Inequality(inequality) if let Kind::Comparison(first, rest) = &inequality.comparison.kind => {
            let rest = rest.iter().map(|(comparator, side)| (*comparator, at(side))).collect();
            let span = inequality.comparison.span;
            let span = if clause.span > span { span.to(clause.span) } else { span };
            let comparison = Expression { kind: Kind::Comparison(Box::new(at(first)), rest), span };
            Statement::Inequality(Inequality { comparison, ..*inequality })
        }
        other => other.clone(),
    }
}
