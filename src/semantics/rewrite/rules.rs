//! The table of rules: a name and an equation each. Traces and `:rules` both read it.

use crate::calculus::Mode;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Paper,
    /// A completion: without it the paper's rules get stuck on ordinary terms.
    Ours,
    /// For bags, outer joins and groups, which the paper leaves to future work.
    Bags,
    /// For null collections, which it does too.
    NullCollections,
    /// For sums, likewise.
    Sums,
}

pub struct Info {
    pub name: &'static str,
    pub origin: Origin,
    pub modes: &'static [Mode],
    pub from: &'static str,
    pub to: &'static str,
    /// A side condition or remark; may be empty.
    pub remark: &'static str,
}

const ALL: &[Mode] = &Mode::CALCULI;
const NULL: &[Mode] = &[Mode::Null];
const OPT: &[Mode] = &[Mode::Opt];
const WITH_MISSING: &[Mode] = &[Mode::Null, Mode::Opt];
const TWO_VALUED: &[Mode] = &[Mode::Opt, Mode::Nrc];

macro_rules! rules {
    ($($origin:ident { $($rule:ident $name:literal $modes:ident: $from:literal => $to:literal, $remark:literal;)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Rule { $($($rule,)*)* }

        impl Rule {
            pub const ALL: &[Rule] = &[$($(Rule::$rule,)*)*];
        }

        static TABLE: &[Info] = &[$($(Info {
            name: $name, origin: Origin::$origin, modes: $modes, from: $from, to: $to,
            remark: $remark,
        },)*)*];
    };
}

rules! {
    Paper {
        Project "project" ALL: "(..., l: M, ...).l" => "M", "";
        Prim "prim" ALL: "f(V, ...)" => "the value of f at V, ...", "unless it has none, as 1 / 0";
        ForEmptyBody "for-empty-body" ALL: "bigunion{{} | x <- M}" => "{}", "M must not be null or partial";
        ForEmptySource "for-empty-source" ALL: "bigunion{M | x <- {}}" => "{}", "";
        ForSingleton "for-singleton" ALL: "bigunion{M | x <- {N}}" => "M[N/x]", "";
        ForUnionBody "for-union-body" ALL: "bigunion{M union N | x <- R}"
            => "bigunion{M | x <- R} union bigunion{N | x <- R}", "";
        ForUnionSource "for-union-source" ALL: "bigunion{M | x <- N union R}"
            => "bigunion{M | x <- N} union bigunion{M | x <- R}",
            "{M, N} is {M} union {N}; if a strict null can be the source, M must be unable to fail";
        ForFor "for-for" ALL: "bigunion{M | y <- bigunion{R | x <- N}}"
            => "bigunion{bigunion{M | y <- R} | x <- N}",
            "renaming x if it is free in M; if a strict null can be the source, M must be unable to fail";
        ForWhere "for-where" ALL: "bigunion{M | x <- (N where L)}"
            => "bigunion{M | x <- N} where L", "";
        WhereTrue "where-true" ALL: "M where true" => "M", "";
        WhereFalse "where-false" ALL: "M where false" => "{}", "";
        WhereEmpty "where-empty" ALL: "{} where L" => "{}", "";
        WhereUnion "where-union" ALL: "(M union N) where L" => "(M where L) union (N where L)", "";
        WhereFor "where-for" ALL: "bigunion{M | x <- N} where L" => "bigunion{M where L | x <- N}",
            "renaming x if it is free in L; N must be unable to fail, and not be null or partial";
        WhereWhere "where-where" ALL: "(M where L1) where L2" => "M where L2 and L1",
            "the outer condition comes first, so that it still guards the inner";
        EmptyFlatten "empty-flatten" ALL: "empty(M)" => "empty({() | x <- M})",
            "if M is not a set of flat records";
        IfRecord "if-record" ALL: "if L then M else N" => "(l: if L then M.l else N.l, ...)",
            "at record type, unless M or N may be the null record";
        IfSplit "if-split" TWO_VALUED: "if L then M else N" => "(M where L) union (N where not L)",
            "at set type, unless N is {}; with nulls it is wrong, as `:steps --two-valued` shows";
        CaseNone "case-none" OPT: "case none of (none => A | some(x) => B)" => "A", "";
        CaseSome "case-some" OPT: "case some(M) of (none => A | some(x) => B)" => "B[M/x]", "";
        IfSplitNull "if-split-null" NULL: "if L then M else N"
            => "(M where L) union (N where isNull(L) or not L)", "at set type";
        WhereNull "where-null" NULL: "M where null" => "{}",
            "also when the null is one of several conjuncts";
        IsNullNull "isnull-null" NULL: "isNull(null)" => "true", "";
        IsNullConst "isnull-const" NULL: "isNull(c)" => "false", "";
        PrimNull "prim-null" NULL: "f(..., null, ...)" => "null",
            "for strict f: not `and`, `or` or the `is` tests";
    }
    Ours {
        Unfold "unfold" ALL: "name" => "its definition", "";
        Let "let" ALL: "let x = M in N" => "N[M/x]", "";
        Apply "apply" ALL: "(fun(x, ...) => M)(N, ...)" => "M[N/x, ...]", "";
        IfTrue "if-true" ALL: "if true then M else N" => "M", "";
        IfFalse "if-false" ALL: "if false then M else N" => "N", "";
        IfNull "if-null" NULL: "if null then M else N" => "N", "";
        IfWhere "if-where" ALL: "if L then M else {}" => "M where L",
            "the paper's definition of `where`";
        IfApply "if-apply" ALL: "(if L then F else G)(M)" => "if L then F(M) else G(M)", "";
        AndTrue "and-true" ALL: "true and P" => "P", "on either side";
        AndFalse "and-false" ALL: "false and P" => "false", "on either side";
        OrTrue "or-true" ALL: "true or P" => "true", "on either side";
        OrFalse "or-false" ALL: "false or P" => "P", "on either side";
        NotNot "not-not" ALL: "not not P" => "P", "";
        EmptyEmpty "empty-empty" ALL: "empty({})" => "true", "";
        EmptySingleton "empty-singleton" ALL: "empty({M, ...})" => "false", "";
        EmptyUnion "empty-union" ALL: "empty(M union N)" => "empty(M) and empty(N)",
            "where collections are strict, neither may be null";
        EmptyWhere "empty-where" TWO_VALUED: "empty({M} where L)" => "not L", "";
        UnionEmpty "union-empty" ALL: "M union {}" => "M", "on either side";
        UnionValues "union-values" ALL: "{V} union {W}" => "{V, W}",
            "for values: in order, and each once";
        TableExpand "table-expand" ALL: "t" => "{x | x <- t}",
            "for a table under `where` or `bigunion`";
        EqRecord "eq-record" ALL: "M = N" => "M.l = N.l and ...",
            "at record type; likewise <>, and `is distinct from` unless a side may be the null record";
        EqOption "eq-option" OPT: "some(M) = some(N)" => "M = N", "and some(M) = none is false";
        CaseIf "case-if" OPT: "case (if L then M else N) of ..."
            => "if L then case M of ... else case N of ...", "";
        CaseCase "case-case" OPT: "case (case M of (none => A | some(x) => B)) of ..."
            => "case M of (none => case A of ... | some(x) => case B of ...)",
            "if M's payload holds an option and the result a collection or a function, A must hold a collection";
        CaseIdentity "case-identity" OPT: "case M of (none => none | some(x) => some(x))" => "M",
            "";
        CaseApply "case-apply" OPT: "(case M of (none => F | some(x) => G))(N)"
            => "case M of (none => F(N) | some(x) => G(N))", "";
        CaseRecord "case-record" OPT: "case M of (none => A | some(x) => B)"
            => "(l: case M of (none => A.l | some(x) => B.l), ...)", "at record type";
        CaseSplit "case-split" OPT: "case M of (none => A | some(x) => B)"
            => "(A where M = none) union (B[P/x] where M <> none)",
            "at set type; P is case M of (none => d | some(x) => x), for a default value d";
        Handle "handle" OPT: "handle Q with (...)" => "case analysis of the translation of Q", "";
        InEmpty "in-empty" ALL: "M in {}" => "false", "";
        InValues "in-values" ALL: "V in {W, ...}" => "V = W or ..., worked out", "";
        InRows "in-rows" ALL: "M in S" => "not empty({() | x <- S where M = x})",
            "at record or option type; in null mode, true in {M = x | x <- S}";
        Except "except" ALL: "S except T"
            => "{x | x <- S where empty({() | y <- T where x is not distinct from y})}", "";
        Intersect "intersect" ALL: "S intersect T"
            => "{x | x <- S where not empty({() | y <- T where x is not distinct from y})}", "";
        AggregateValues "aggregate-values" ALL: "sum({V, ...}, fun(x) => M)" => "its value",
            "if M depends on x alone; likewise the other aggregates";
        AggregateFlatten "aggregate-flatten" ALL: "sum({E | x <- t}, fun(e) => M)"
            => "sum({x | x <- t where x is the least row that gives this E}, fun(x) => M[E/e])",
            "if E holds a set, and the operand is normal; likewise the other aggregates";
    }
    Bags {
        DistinctLiteral "distinct-literal" ALL: "distinct([M, ...])" => "{M, ...}", "also for []";
        DistinctUnion "distinct-union" ALL: "distinct(B union all C)"
            => "distinct(B) union distinct(C)", "";
        DistinctFor "distinct-for" ALL: "distinct(bigunion[B | x <- C])"
            => "bigunion{distinct(B) | x <- distinct(C)}", "";
        DistinctWhere "distinct-where" ALL: "distinct(B where L)" => "distinct(B) where L", "";
        DistinctBag "distinct-bag" ALL: "distinct(bag(S))" => "S",
            "but bag(distinct(B)) is not B";
        DistinctIntersect "distinct-intersect" ALL: "distinct(B intersect all C)"
            => "distinct(B) intersect distinct(C)", "there is no such rule for `except all`";
        DistinctJoin "distinct-join" WITH_MISSING: "distinct(outer(B, P))"
            => "outer(distinct(B), P)", "likewise both sides of `fullJoin`";
        DistinctStored "distinct-stored" ALL: "distinct(stored(t))" => "t",
            "outside mode sql, where t is that bag";
        BagLiteral "bag-literal" ALL: "bag({M})" => "[M]",
            "also for {}, and for values that are all different";
        BagWhere "bag-where" ALL: "bag(S where L)" => "bag(S) where L",
            "there is no such rule for `union` or `bigunion`";
        BagFlatten "bag-flatten" ALL: "bag({E | x <- t})"
            => "[E | x <- bag({x | x <- t where x is the least row that gives this E})]",
            "if E holds a collection, and the operand is normal";
        AggregateBag "aggregate-bag" ALL: "sum(B, fun(x) => M)" => "sum([M | x <- B], fun(x) => x)",
            "if the elements of B hold collections; likewise the other aggregates";
        OperatorValues "operator-values" ALL: "[V, ...] except all [W, ...]" => "its value",
            "likewise `intersect all`, and an outer join or a group that depends on nothing else";
        GroupExpand "group-expand" ALL: "group(S, f)"
            => "{(key: k, rows: filter(S, fun(x) => f(x) is not distinct from k)) | k <- map(S, f)}",
            "only where nested collections must be compared, and S is normal";
        FieldNull "field-null" NULL: "null.l" => "null", "";
        IfField "if-field" NULL: "(if L then M else N).l" => "if L then M.l else N.l",
            "where `if-record` does not apply";
        IsNullRecord "isnull-record" NULL: "isNull((l: M, ...))" => "false", "";
    }
    NullCollections {
        ForNull "for-null" NULL: "bigunion{M | x <- null}" => "null", "";
        UnionNull "union-null" NULL: "M union null" => "null",
            "where collections are strict; where they are partial, one null stays, at the end";
        IsNullLiteral "isnull-literal" NULL: "isNull({M, ...})" => "false", "also for {}";
        OperatorNull "operator-null" NULL: "empty(null)" => "null",
            "likewise `in`, `distinct`, `bag` and the aggregates";
        OperatorPartial "operator-partial" NULL: "count({V, ...} union null)" => "its value",
            "likewise any other operator that depends on nothing else";
    }
    Sums {
        CaseInl "case-inl" ALL: "case inl(M) of (inl(x) => A | inr(y) => B)" => "A[M/x]", "";
        CaseInr "case-inr" ALL: "case inr(M) of (inl(x) => A | inr(y) => B)" => "B[M/y]", "";
        EqSum "eq-sum" ALL: "inl(M) = inl(N)" => "M = N",
            "likewise `inr`; and inl(M) = inr(N) is false, even if M or N is null";
        SumIf "sum-if" ALL: "case (if L then M else N) of ..."
            => "if L then case M of ... else case N of ...", "";
        SumCase "sum-case" ALL: "case (case M of (inl(x) => A | inr(y) => B)) of ..."
            => "case M of (inl(x) => case A of ... | inr(y) => case B of ...)",
            "also if one of the two is on an option; if the result holds a collection or a function, A must hold a collection";
        SumField "sum-field" ALL: "(case M of (inl(x) => A | inr(y) => B)).l"
            => "case M of (inl(x) => A.l | inr(y) => B.l)", "";
        SumApply "sum-apply" ALL: "(case M of (inl(x) => F | inr(y) => G))(N)"
            => "case M of (inl(x) => F(N) | inr(y) => G(N))", "";
        SumSplit "sum-split" ALL: "case M of (inl(x) => A | inr(y) => B)"
            => "(A[P/x] where M is inl) union (B[Q/y] where M is inr)",
            "at set type, unless M is an `inl`, an `inr` or an `if`, or holds a collection; the tests are a `case` each, and so are P and Q, which give M's payload or a default";
    }
}

impl Rule {
    pub fn info(self) -> &'static Info {
        &TABLE[self as usize]
    }

    pub fn named(name: &str) -> Option<Rule> {
        Rule::ALL.iter().copied().find(|rule| rule.name() == name)
    }

    pub fn name(self) -> &'static str {
        self.info().name
    }
}
