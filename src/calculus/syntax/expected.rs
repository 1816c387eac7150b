//! Syntax errors in a user's words.

use super::lex::{self, Nesting, Role, Token, TokenKind};
use super::{Input, Rule};
use crate::support::error::{Error, nearest};
use crate::support::limits::too_deep;
use crate::support::wording::{abridge, list};
use pest::error::{ErrorVariant, InputLocation};

pub fn explain(error: pest::error::Error<Rule>, input: Input) -> Error {
    let (InputLocation::Pos(position) | InputLocation::Span((position, _))) = error.location;
    let ErrorVariant::ParsingError { positives, .. } = error.variant else {
        return too_deep().at(input.place(position, position));
    };
    let mut nesting = Nesting::default();
    let (mut previous, mut found) = (None, None);
    for token in lex::code(input.text) {
        if token.span.end > position {
            found = Some(token);
            break;
        }
        nesting.push(token);
        previous = Some(token);
    }
    let wanted = wanted(&positives, nesting.innermost());
    let Some(found) = found else {
        let end = previous.map_or(0, |token| token.span.end);
        let open = nesting.innermost().filter(Token::opens);
        return Error::new(format!("expected {wanted}, but the input ends here"))
            .at(input.place(end, end))
            .maybe_help(open.map(|open| format!("a `{}` is still open", open.text)));
    };
    let place = input.place(found.span.start, found.span.end);
    if let Some(flaw) = found.flaw() {
        return flaw.at(place);
    }
    // A string is not repeated, since it could hold a password.
    let shown = if found.kind == TokenKind::String {
        "a string".into()
    } else {
        format!("`{}`", abridge(found.text, 30))
    };
    Error::new(format!("expected {wanted}, found {shown}"))
        .at(place)
        .maybe_help(hint(found, previous, &positives))
}

/// What the grammar's `rules` would have accepted, in words. `open` is the innermost open construct.
fn wanted(rules: &[Rule], open: Option<Token>) -> String {
    let mut phrases: Vec<&str> = Vec::new();
    for phrase in rules.iter().map(|rule| phrase(*rule)) {
        if !phrases.contains(&phrase) {
            phrases.push(phrase);
        }
    }
    if phrases.contains(&TERM) {
        phrases.retain(|phrase| [TERM, "`)`", "`}`", "`]`"].contains(phrase));
    }
    if rules.contains(&Rule::compare) || rules.contains(&Rule::kw_and) {
        phrases.retain(|phrase| !["`not`", "`(`", "`.`"].contains(phrase));
    }
    // An operator can follow any term, so it says least and is listed last.
    phrases.sort_by_key(|phrase| *phrase == OPERATOR);
    if open.is_none() && phrases.contains(&END) {
        phrases.retain(|phrase| *phrase != "`in`");
    }
    list(phrases, "or")
}

const TERM: &str = "a term";
const OPERATOR: &str = "an operator";
const END: &str = "the end of the statement";

fn phrase(rule: Rule) -> &'static str {
    use Rule::*;
    match rule {
        EOI => END,
        call | field | annotation | is_test | where_ | union | except | intersect | or | and
        | is_distinct | member | not_member | like | not_like | compare | concat | add
        | multiply | kw_is | between | kw_between => OPERATOR,
        type_ | base_type | set_type | bag_type | record_type => "a type",
        name | generators | generator | outer_start | kw_outer => "a name",
        label | field_type | field_start | handler | star => "a field name",
        open | value_list | params | columns | row | handlers => "`(`",
        none_branch | kw_none => "`none`",
        some_branch | kw_some => "`some`",
        truth => "`true`, `false`, `unknown`",
        close => "`)`",
        open_brace => "`{`",
        close_brace => "`}`",
        open_bracket => "`[`",
        close_bracket => "`]`",
        kw_on => "`on`",
        open_angle => "`⟨`",
        close_angle => "`⟩`",
        arrow => "`=>`",
        bar => "`|`",
        colon => "`:`",
        comma => "`,`",
        dot => "`.`",
        equals => "`=`",
        from => "`<-`",
        question => "`?`",
        kw_and => "`and`",
        kw_end => "`end`",
        whens | kw_when => "`when`",
        kw_default => "`default`",
        kw_distinct => "`distinct from`",
        kw_else => "`else`",
        kw_from => "`from`",
        kw_in => "`in`",
        kw_inl | inl_branch => "`inl`",
        kw_inr | inr_branch => "`inr`",
        plus => "`+`",
        kw_not => "`not`",
        kw_null => "`null`",
        kw_of => "`of`",
        kw_optional => "`optional`",
        kw_required => "`required`",
        kw_then => "`then`",
        kw_values => "`values`",
        kw_with => "`with`",
        _ => TERM,
    }
}

/// Advice for a common mistake, such as syntax from another language.
fn hint(found: Token, previous: Option<Token>, rules: &[Rule]) -> Option<String> {
    let after_term = rules.contains(&Rule::compare);
    let text = match found.text {
        "==" => "equality is written `=`",
        "&&" | "&" => "conjunction is written `and`",
        "!" => "negation is written `not`",
        "->" => "a function is written `fun(x) => M`, and a generator `x <- S`",
        "," if after_term && !rules.contains(&Rule::EOI) => {
            "a set is written `{1, 2}`, and a record `(a: 1, b: 2)`"
        }
        "*" if previous.is_some_and(|token| token.is("(")) => {
            "`count(S)` counts the elements of a set"
        }
        _ if rules == [Rule::from] && !found.is("in") => {
            "a generator is written `x <- S`, and a condition follows `where`"
        }
        _ if found.is("select") => {
            "a query of SQL stands alone, in a condition of SQL, or in brackets after `handle`"
        }
        _ if found.is("in") && rules.contains(&Rule::from) => "a generator is written `x <- S`",
        _ if found.is("else") && previous.is_some_and(|token| token.is("then")) => return None,
        _ if found.has(Role::Term) && rules == [Rule::name] => {
            return Some(format!("`{0}` is a keyword; as a name it needs backquotes", found.text));
        }
        _ => {
            let words = [previous, Some(found)].into_iter().flatten();
            let mut names = words.filter(|t| t.kind == TokenKind::Word && !t.has(Role::Term));
            let known = || Role::Term.words().chain(Role::Soft.words());
            let near = names.find_map(|t| nearest(t.text, known()).filter(|word| !t.is(word)));
            return near.map(|word| format!("did you mean `{word}`?"));
        }
    };
    Some(text.into())
}
