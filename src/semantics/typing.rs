//! The typing rules as data, and the derivation of Γ ⊢ M : τ, which is read off a checked term.

use super::check::Checked;
use crate::calculus::{Collection, Kind, Name, Term, Type};

pub struct TypingRule {
    /// A star marks a rule of ours, for a form that the paper lacks.
    pub name: &'static str,
    pub premises: &'static str,
    pub conclusion: &'static str,
}

macro_rules! rules {
    ($($id:ident $name:literal $premises:literal $conclusion:literal;)*) => {
        $(const $id: &TypingRule =
            &TypingRule { name: $name, premises: $premises, conclusion: $conclusion };)*
        pub static TYPING_RULES: &[&TypingRule] = &[$($id),*];
    };
}

rules! {
    VAR "t-var" "x: T in Γ" "Γ ⊢ x : T";
    CONST "t-const" "Σ(c) = b" "Γ ⊢ c : b";
    PRIM "t-prim" "Σ(f) = (b1, ...) -> b   Γ ⊢ M1 : b1   ..." "Γ ⊢ f(M1, ...) : b";
    RECORD "t-record" "Γ ⊢ M1 : T1   ..." "Γ ⊢ (l1: M1, ...) : (l1: T1, ...)";
    FIELD "t-field" "Γ ⊢ M : (..., l: T, ...)" "Γ ⊢ M.l : T";
    EMPTY_SET "t-emptyset" "" "Γ ⊢ {} : {T}";
    SINGLETON "t-singleton" "Γ ⊢ M : T" "Γ ⊢ {M} : {T}";
    UNION "t-union" "Γ ⊢ M : {T}   Γ ⊢ N : {T}" "Γ ⊢ M union N : {T}";
    FOR "t-for" "Γ, x: S ⊢ M : {T}   Γ ⊢ N : {S}" "Γ ⊢ bigunion{M | x <- N} : {T}";
    EMPTY "t-empty" "Γ ⊢ M : {T}" "Γ ⊢ empty(M) : bool";
    IF "t-if" "Γ ⊢ L : bool   Γ ⊢ M : T   Γ ⊢ N : T" "Γ ⊢ if L then M else N : T";
    NONE "t-none" "" "Γ ⊢ none : T?";
    SOME "t-some" "Γ ⊢ M : T" "Γ ⊢ some(M) : T?";
    CASE "t-case" "Γ ⊢ L : T?   Γ ⊢ M : S   Γ, x: T ⊢ N : S"
        "Γ ⊢ case L of (none => M | some(x) => N) : S";
    NULL "t-null" "" "Γ ⊢ null : b";
    IS_NULL "t-isnull" "Γ ⊢ M : b" "Γ ⊢ isNull(M) : bool";
    TABLE "t-table*" "the table t has rows of type T" "Γ ⊢ t : {T}";
    NAME "t-name*" "x is defined as M   ⊢ M : T" "Γ ⊢ x : T";
    LET "t-let*" "Γ ⊢ M : S   Γ, x: S ⊢ N : T" "Γ ⊢ let x = M in N : T";
    INSTANCE "t-instance*" "let binds x to M, which also has the type T" "Γ ⊢ x : T";
    FUN "t-fun*" "Γ, x1: S1, ... ⊢ M : T" "Γ ⊢ fun(x1, ...) => M : (S1, ...) -> T";
    APPLY "t-apply*" "Γ ⊢ F : (S1, ...) -> T   Γ ⊢ M1 : S1   ..." "Γ ⊢ F(M1, ...) : T";
    ANY_NULL "t-any-null*" "T is a record or collection type" "Γ ⊢ null : T";
    ANY_IS_NULL "t-any-isnull*" "Γ ⊢ M : T" "Γ ⊢ isNull(M) : bool";
    EQUAL "t-equal*" "Γ ⊢ M : T   Γ ⊢ N : T" "Γ ⊢ M = N : bool";
    BAG "t-bag*" "the premises of the rule for sets, with [T] for {T}" "Γ ⊢ M : [T]";
    CONVERT "t-convert*" "Γ ⊢ M : [T]" "Γ ⊢ distinct(M) : {T}, and bag(M) the other way";
    IN "t-in*" "Γ ⊢ M : T   Γ ⊢ N : {T}" "Γ ⊢ M in N : bool";
    EXCEPT "t-except*" "Γ ⊢ M : {T}   Γ ⊢ N : {T}" "Γ ⊢ M except N : {T}, and so for intersect";
    AGGREGATE "t-aggregate*" "Γ ⊢ N : {S}   Γ, x: S ⊢ M : b" "Γ ⊢ f(M | x <- N) : f's type at b";
    OUTER "t-outer*" "Γ ⊢ N : {T}   Γ, x: T ⊢ L : bool"
        "Γ ⊢ outer(N, fun(x) => L) : {T}, or {T?} in opt mode";
    GROUP "t-group*" "Γ ⊢ N : {T}   Γ, x: T ⊢ M : S"
        "Γ ⊢ group(N, fun(x) => M) : {(key: S, rows: {T})}";
    INL "t-inl*" "Γ ⊢ M : T" "Γ ⊢ inl(M) : T + U";
    INR "t-inr*" "Γ ⊢ M : U" "Γ ⊢ inr(M) : T + U";
    CASE_SUM "t-case-sum*" "Γ ⊢ L : T + U   Γ, x: T ⊢ M : S   Γ, y: U ⊢ N : S"
        "Γ ⊢ case L of (inl(x) => M | inr(y) => N) : S";
    HANDLE "t-handle*" "Γ ⊢ M : {S}   the handlers H make a T of an S" "Γ ⊢ handle M with H : {T}";
    FORM "t-form*" "Γ ⊢ M1 : T1   ...   the form F makes a T of those" "Γ ⊢ F(M1, ...) : T";
}

impl TypingRule {
    pub fn is_ours(&self) -> bool {
        self.name.ends_with('*')
    }

    pub fn named(name: &str) -> Option<&'static TypingRule> {
        let bare = |name: &str| name.trim_end_matches('*').to_string();
        TYPING_RULES.iter().copied().find(|rule| bare(rule.name) == bare(name))
    }
}

pub type Context = Vec<(Name, Type)>;

pub struct Judgement {
    pub depth: usize,
    pub context: Context,
    pub term: Term,
    pub rule: &'static TypingRule,
}

/// Judgements with each conclusion before its premises.
pub struct TypingDerivation {
    pub judgements: Vec<Judgement>,
    /// False if there were more than could be kept.
    pub is_whole: bool,
}

impl TypingDerivation {
    /// Keeps the first `room` judgements.
    pub fn new(context: Context, term: &Checked, room: usize) -> TypingDerivation {
        let (mut judgements, mut goals) = (Vec::new(), vec![(0, context, Term::clone(term))]);
        while let Some((depth, context, term)) = goals.pop_if(|_| judgements.len() < room) {
            for (bound, premise) in premises(&term).into_iter().rev() {
                let is_visible = |(x, _): &&(Name, Type)| {
                    !matches!(term.kind(), Kind::Def(..)) && bound.iter().all(|(y, _)| y != x)
                };
                let inside = context.iter().filter(is_visible).chain(&bound).cloned().collect();
                goals.push((depth + 1, inside, premise));
            }
            judgements.push(Judgement { depth, rule: rule(&term, &context), context, term });
        }
        TypingDerivation { judgements, is_whole: goals.is_empty() }
    }
}

fn rule(term: &Term, context: &Context) -> &'static TypingRule {
    match term.kind() {
        Kind::Var(x) if context.iter().any(|(y, ty)| y == x && ty != term.ty()) => INSTANCE,
        Kind::Var(_) => VAR,
        Kind::Const(_) if !term.ty().is_base() => ANY_NULL,
        Kind::Const(_) if term.is_null() => NULL,
        Kind::Const(_) => CONST,
        Kind::Prim(_, ms) if ms.iter().all(|m| m.ty().is_base()) => PRIM,
        Kind::Prim(..) => EQUAL,
        Kind::Record(_) => RECORD,
        Kind::Field(..) => FIELD,
        Kind::Literal(..) | Kind::Union(..) | Kind::For(..) if term.ty().is_bag() => BAG,
        Kind::Empty(m) if m.ty().is_bag() => BAG,
        Kind::Literal(_, ms) if ms.is_empty() => EMPTY_SET,
        Kind::Literal(_, ms) if ms.len() == 1 => SINGLETON,
        Kind::Literal(..) | Kind::Union(..) => UNION,
        Kind::For(..) => FOR,
        Kind::Empty(_) => EMPTY,
        Kind::If(..) | Kind::Where(..) => IF,
        Kind::None => NONE,
        Kind::Some(_) => SOME,
        Kind::Case(..) => CASE,
        Kind::IsNull(m) if m.ty().is_base() => IS_NULL,
        Kind::IsNull(_) => ANY_IS_NULL,
        Kind::Table(_) => TABLE,
        Kind::Def(..) => NAME,
        Kind::Let(..) => LET,
        Kind::Fun(..) => FUN,
        Kind::Apply(..) => APPLY,
        Kind::Convert(..) => CONVERT,
        Kind::In(..) => IN,
        Kind::Except(..) | Kind::Intersect(..) => EXCEPT,
        Kind::Aggregate(..) => AGGREGATE,
        Kind::Outer(..) => OUTER,
        Kind::Group(_, Some(_)) => GROUP,
        Kind::Inject(side, _) => side.of([INL, INR]),
        Kind::Match(..) => CASE_SUM,
        Kind::Handle(..) => HANDLE,
        _ => FORM,
    }
}

/// Each premise's term, with what it adds to the context. The paper's abbreviations are unfolded:
/// `{M, N}` is `{M} union {N}`, and `M where L` is `if L then M else {}`.
fn premises(term: &Term) -> Vec<(Context, Term)> {
    let plain = |terms: Vec<Term>| terms.into_iter().map(|m| (Vec::new(), m)).collect();
    let halves = |ms: &[Term], half: &dyn Fn(&[Term]) -> Term| {
        plain(ms.chunks(ms.len().div_ceil(2)).map(half).collect())
    };
    let literal = |of: Collection, ms: &[Term]| term.with_kind(Kind::Literal(of, ms.to_vec()));
    match term.kind() {
        Kind::Literal(of, ms) if ms.len() > 1 => return halves(ms, &|ms| literal(*of, ms)),
        Kind::Union(_, ms) if ms.len() > 2 => {
            return halves(ms, &|ms| Term::union(term.ty(), ms.to_vec()));
        }
        Kind::Where(l, m) => return plain(vec![l.clone(), m.clone(), Term::empty(term.ty())]),
        Kind::Def(_, body) => return plain(vec![body.clone()]),
        _ => {}
    }
    let mut premises = Vec::new();
    term.kind().each_part(|bound, part| {
        let types = term.bound_types(premises.len());
        premises.push((bound.iter().cloned().zip(types).collect(), part.clone()));
    });
    if let Kind::For(..) = term.kind() {
        premises.reverse();
    }
    premises
}
