import Ar.Logic
/-! The rules of arverify's kernel, each as a lemma. -/
set_option linter.unusedSectionVars false
namespace Ar
open Lean.Grind Std Classical

/-- A finite sort. Only a sum needs its members to be listed `Once`. -/
structure Domain where
  type : Type
  all : List type
  complete : ∀ a, a ∈ all
  someone : type
def Once (σ : Domain) : Prop := σ.all.Nodup

def Truths : Domain := ⟨Prop, [True, False], fun p => by by_cases h : p <;> simp [h], True⟩
noncomputable def tables (α : Type) (τ : Domain) : List α → List (α → τ.type)
  | [] => [fun _ => τ.someone]
  | a :: l => τ.all.flatMap fun y => (tables α τ l).map fun f x => if x = a then y else f x
theorem tables_complete (α τ l) (f : α → τ.type) : ∃ g ∈ tables α τ l, ∀ x ∈ l, g x = f x := by
  induction l with
  | nil => simp [tables]
  | cons a l ih =>
    obtain ⟨g, h, k⟩ := ih
    refine ⟨fun x => if x = a then f a else g x, ?_, by grind⟩
    exact List.mem_flatMap.2 ⟨f a, τ.complete _, List.mem_map.2 ⟨g, h, rfl⟩⟩
noncomputable def Functions (σ τ : Domain) : Domain where
  type := σ.type → τ.type
  all := tables _ τ σ.all
  complete f := by
    obtain ⟨g, h, k⟩ := tables_complete _ τ σ.all f
    rwa [← funext fun x => k x (σ.complete x)]
  someone _ := τ.someone

noncomputable def once : List α → List α | [] => [] | a :: l => a :: (once l).filter (· ≠ a)
theorem mem_once (l : List α) (a) : a ∈ once l ↔ a ∈ l := by induction l <;> grind [once]
theorem nodup_once (l : List α) : (once l).Nodup := by
  induction l with
  | nil => simp [once]
  | cons a l ih => exact List.nodup_cons.2 ⟨by simp, List.Pairwise.filter _ ih⟩

/-- The labels in use are those with a property, which finitely many have. -/
structure InUse where
  has : String → Prop
  list : List String
  complete : ∀ s, has s → s ∈ list
def InUse.only (s : String) : InUse := ⟨(· = s), [s], by simp⟩
def InUse.both (u v : InUse) : InUse :=
  ⟨fun s => u.has s ∨ v.has s, u.list ++ v.list, by grind [u.complete, v.complete]⟩
def InUse.each (σ : Domain) (u : σ.type → InUse) : InUse :=
  ⟨fun s => ∃ a, (u a).has s, σ.all.flatMap fun a => (u a).list,
    fun s ⟨a, h⟩ => List.mem_flatMap.2 ⟨a, σ.complete a, (u a).complete s h⟩⟩
theorem InUse.in_only (s) : (only s).has s := rfl
theorem InUse.in_left (u v s) (h : u.has s) : (both u v).has s := .inl h
theorem InUse.in_right (u v s) (h : v.has s) : (both u v).has s := .inr h
theorem InUse.in_each (σ u a s) (h : (u a).has s) : (each σ u).has s := ⟨a, h⟩
noncomputable def Labels (u : InUse) : Domain :=
  ⟨{s // s ∈ "" :: u.list}, once (List.attach _), by simp [mem_once], ⟨"", by simp⟩⟩
def InUse.label (u : InUse) (s) (h : u.has s) : (Labels u).type := ⟨s, .tail _ (u.complete s h)⟩
def textOf (u : InUse) (l : (Labels u).type) : String := l.val
theorem labels_once (u) : Once (Labels u) := nodup_once _
theorem labels_differ (u k l s t) (h : Same _ (textOf u k) s) (j : Same _ (textOf u l) t)
    (e : decide (s ≠ t) = true) : ¬Same _ k l := by grind [Same]

variable [World]
def Agents : Domain := ⟨Agent, Listed.all, Listed.complete, Listed.someone⟩
def Resources : Domain := ⟨Resource, Listed.all, Listed.complete, Listed.someone⟩
theorem agents_once : Once Agents := Listed.nodup (α := Agent)
theorem resources_once : Once Resources := Listed.nodup (α := Resource)

/-! Sums. -/

def total (l : List α) (f : α → Number) : Number := l.foldr (f · + ·) 0
def Sum (σ : Domain) (f : σ.type → Number) : Number := total σ.all f
@[simp] theorem total_nil (f : α → Number) : total [] f = 0 := rfl
@[simp] theorem total_cons (a l) (f : α → Number) : total (a :: l) f = f a + total l f := rfl
macro "by_list " l:term : tactic =>
  `(tactic| (induction $l:term <;> simp only [total_nil, total_cons] <;> grind))
theorem total_add (l) (f g : α → Number) : total l (fun x => f x + g x) = total l f + total l g := by
  by_list l
theorem total_mul (l c) (f : α → Number) : total l (fun x => c * f x) = c * total l f := by by_list l
theorem total_zero (l : List α) : total l (fun _ => 0) = 0 := by by_list l
theorem total_nonneg (l) (f : α → Number) (h : ∀ x, ¬f x < 0) : ¬total l f < 0 := by by_list l
theorem total_swap (l m) (f : α → β → Number) :
    total l (fun x => total m (f x)) = total m fun y => total l fun x => f x y := by
  induction l <;> simp only [total_nil, total_cons, total_zero, total_add, *]
theorem total_point (l : List α) (once : l.Nodup) (f g : α → Number) (m) (h : ∀ x, x = m ∨ f x = g x) :
    total l f = total l g + if m ∈ l then f m - g m else 0 := by
  induction l with
  | nil => simp only [total_nil]; grind
  | cons a l ih => have := h a; simp only [total_cons]; grind

theorem Sum.add (σ f g s t) (h : Same _ (Sum σ f) s) (k : Same _ (Sum σ g) t) :
    Same _ (Sum σ fun x => plus (f x) (g x)) (plus s t) := by cases h; cases k; exact total_add ..
theorem Sum.scale (σ c f) : Same _ (Sum σ fun x => times c (f x)) (times c (Sum σ f)) := total_mul ..
theorem Sum.alike (σ f g) (h : ∀ x, Same _ (f x) (g x)) : Same _ (Sum σ f) (Sum σ g) :=
  congrArg _ (funext h)
theorem Sum.point (σ) (once : Once σ) (f g m) (h : ∀ x, Same _ x m ∨ Same _ (f x) (g x)) :
    Same _ (Sum σ f) (plus (Sum σ g) (plus (f m) (times (int (-1)) (g m)))) := by
  have := total_point _ once f g m h
  have := σ.complete m
  show total _ f = total _ g + (f m + -1 * g m); grind
theorem Sum.peel (σ) (once : Once σ) (f m) :
    Same _ (Sum σ f) (plus (f m) (Sum σ fun x => sel _ (Same _ x m) (int 0) (f x))) := by
  have := total_point _ once f (fun x => sel _ (x = m) 0 (f x)) m (by grind [sel])
  have := σ.complete m
  show total _ f = f m + total _ fun x => sel _ (x = m) 0 (f x); grind [sel]
theorem Sum.swap (σ τ) (f : σ.type → τ.type → Number) :
    Same _ (Sum σ fun x => Sum τ fun y => f x y) (Sum τ fun y => Sum σ fun x => f x y) := total_swap ..
theorem nonneg_sum (σ f) (h : ∀ x, ¬Less (f x) (int 0)) : ¬Less (Sum σ f) (int 0) := total_nonneg _ f h
theorem Sum.at_least (σ f m) (h : ∀ x, ¬Less (f x) (int 0)) : ¬Less (Sum σ f) (f m) := by
  change ∀ x, ¬f x < 0 at h
  have (l : List σ.type) : m ∈ l → ¬total l f < f m := by
    induction l with
    | nil => simp
    | cons a l ih => have := total_nonneg l f h; have := h a; simp only [total_cons]; grind
  exact this _ (σ.complete m)
theorem whole_sum (σ f) (h : ∀ x, Whole (f x)) : Whole (Sum σ f) := by
  unfold Sum; induction σ.all with
  | nil => exact whole_int 0
  | cons a l ih => exact whole_plus _ _ (h a) ih
theorem Sum.monotone (σ f g) (h : ∀ x, ¬Less (g x) (f x)) : ¬Less (Sum σ g) (Sum σ f) := by
  unfold Sum Less at *; by_list σ.all
theorem Sum.attained (σ f) : Same _ (Sum σ f) (int 0) ∨ ¬All _ fun x => Same _ (f x) (int 0) := by
  show total _ f = 0 ∨ ¬∀ x, f x = 0
  by_cases h : ∀ x, f x = 0
  · rw [funext h]; exact .inl (total_zero _)
  · exact .inr h
theorem size_at_least_one (σ) : ¬Less (Sum σ fun _ => int 1) (int 1) :=
  Sum.at_least σ (fun _ => int 1) σ.someone fun _ => by show ¬(1 : Number) < 0; grind

/-! A sum over tuples, from the summands of each tuple in all its orders. -/
theorem symmetrise_1 (σ f x) : ¬All _ (fun x => ¬Less (f x) (int 0)) ∨
    ¬Less (Sum σ f) (int 0) ∧ ¬Less (times (int 1) (Sum σ f)) (f x) := discharge _ _ fun h => by
  have : ¬Sum σ f < f x := Sum.at_least σ f x h
  exact ⟨nonneg_sum σ f h, show ¬1 * Sum σ f < f x by grind⟩
theorem symmetrise_2 (σ : Domain) (f : σ.type → σ.type → Number) (x y) :
    ¬All _ (fun x => All _ fun y => ¬Less (plus (f x y) (f y x)) (int 0)) ∨
    ¬Less (Sum σ fun x => Sum σ fun y => f x y) (int 0) ∧
    ¬Less (times (int 2) (Sum σ fun x => Sum σ fun y => f x y)) (plus (f x y) (f y x)) :=
  discharge _ _ fun h => by
    let g (x y) := f x y + f y x
    let whole := total σ.all fun x => total σ.all fun y => f x y
    have : ¬total σ.all (g x) < g x y := Sum.at_least σ _ y (h x)
    have : ¬(total σ.all fun x => total σ.all (g x)) < total σ.all (g x) :=
      Sum.at_least σ (fun x => Sum σ (g x)) x fun x => nonneg_sum σ _ (h x)
    have : (total σ.all fun x => total σ.all (g x)) = whole + whole := by
      simp only [g, total_add]; rw [total_swap _ _ fun x y => f y x]
    have : ¬g x y < 0 := h x y
    show ¬whole < 0 ∧ ¬2 * whole < g x y; grind
theorem symmetrise_3 (σ : Domain) (f : σ.type → σ.type → σ.type → Number) (x y z) :
    let g (x y z) :=
      plus (f x y z) (plus (f x z y) (plus (f y x z) (plus (f y z x) (plus (f z x y) (f z y x)))))
    let over (f : σ.type → σ.type → σ.type → Number) :=
      Sum σ fun x => Sum σ fun y => Sum σ fun z => f x y z
    ¬All _ (fun x => All _ fun y => All _ fun z => ¬Less (g x y z) (int 0)) ∨
    ¬Less (over f) (int 0) ∧ ¬Less (times (int 6) (over f)) (g x y z) := by
  intro g over; refine discharge _ _ fun h => ?_
  have outer (f) : over (fun x y z => f y x z) = over f := total_swap ..
  have inner (f) : over (fun x y z => f x z y) = over f := Sum.alike _ _ _ fun _ => total_swap ..
  have six : over g = over f + (over (fun x y z => f x z y) + (over (fun x y z => f y x z) +
      (over (fun x y z => f y z x) + (over (fun x y z => f z x y) + over fun x y z => f z y x)))) := by
    simp only [over, g, plus, Sum, total_add]
  rw [inner f, outer f, outer (fun x y z => f x z y), inner f, inner (fun x y z => f y x z), outer f,
    outer (fun x y z => f z x y), inner (fun x y z => f y x z), outer f] at six
  have : ¬Sum σ (g x y) < g x y z := Sum.at_least σ _ z (h x y)
  have : ¬(Sum σ fun y => Sum σ (g x y)) < Sum σ (g x y) :=
    Sum.at_least σ (fun y => Sum σ (g x y)) y fun y => nonneg_sum σ _ (h x y)
  have : ¬over g < Sum σ fun y => Sum σ (g x y) := Sum.at_least σ (fun x => Sum σ fun y => Sum σ (g x y)) x
    fun x => nonneg_sum σ _ fun y => nonneg_sum σ _ (h x y)
  have : ¬g x y z < 0 := h x y z
  show ¬over f < 0 ∧ ¬6 * over f < g x y z; grind

theorem Sum.cauchy_schwarz (σ : Domain) (g : σ.type → Prop) (x y : σ.type → Number) :
    ¬Less (times (Sum σ fun a => sel _ (g a) (times (x a) (x a)) (int 0))
      (Sum σ fun a => sel _ (g a) (times (y a) (y a)) (int 0)))
      (raised (Sum σ fun a => sel _ (g a) (times (x a) (y a)) (int 0)) 2) := by
  let over (u v : σ.type → Number) := total σ.all fun a => sel _ (g a) (u a * v a) 0
  show ¬over x x * over y y < over x y ^ 2
  have linear (p q r : Number) : p * over x x + (q * over y y + r * over x y) =
      total σ.all fun a => sel _ (g a) (p * (x a * x a) + q * (y a * y a) + r * (x a * y a)) 0 := by
    simp only [over, ← total_mul, ← total_add]; congr; funext a; grind [sel]
  have each (u v : Number) : ¬v * v * over x x + (u * u * over y y + (-2 * u * v) * over x y) < 0 := by
    rw [linear]; refine total_nonneg _ _ fun a => ?_
    have := OrderedRing.sq_nonneg (a := v * x a - u * y a); grind [sel]
  have : ¬over y y * over x x + (over x x * over y y + (-2 * over x y) * over x y) < 0 := by
    rw [linear]; refine total_nonneg _ _ fun a => ?_
    have := each (x a) (y a); grind [sel]
  grind

/-- If the sum over each class of members with one key is not negative, the whole is at least each. -/
theorem Sum.classes (σ) (κ : Type) (key : σ.type → κ) (f m)
    (h : ∀ x, ¬Less (Sum σ fun y => sel _ (Same κ (key y) (key x)) (f y) (int 0)) (int 0)) :
    ¬Less (Sum σ f) (Sum σ fun y => sel _ (Same κ (key y) (key m)) (f y) (int 0)) := by
  change ∀ x, ¬(total σ.all fun y => sel _ (key y = key x) (f y) 0) < 0 at h
  show ¬total σ.all f < total σ.all fun y => sel _ (key y = key m) (f y) 0
  let among (l : List σ.type) := total σ.all fun y => sel _ (∃ x ∈ l, key y = key x) (f y) 0
  have grows (a l) : ¬among (a :: l) < among l := by
    by_cases k : ∃ x ∈ l, key a = key x
    · have : among (a :: l) = among l := by
        simp only [among]; congr; funext y; congr 1; simp only [List.mem_cons, exists_eq_or_imp]; grind
      grind
    · have : among (a :: l) = among l + total σ.all fun y => sel _ (key y = key a) (f y) 0 := by
        simp only [among, ← total_add, List.mem_cons, exists_eq_or_imp]; congr; funext y
        by_cases e : key y = key a <;> simp only [e, k, true_or, false_or, sel_true, sel_false] <;> grind
      have := h a; grind
  have chain (l) : ¬among (l ++ [m]) < among [m] := by
    induction l with
    | nil => exact Std.lt_irrefl
    | cons a l ih => exact fun k => Std.not_lt.2 (Std.le_trans (Std.not_lt.1 ih) (Std.not_lt.1 (grows a _))) k
  have whole : among (σ.all ++ [m]) = total σ.all f := by
    simp only [among]; congr; funext y
    exact if_pos ⟨y, List.mem_append_left _ (σ.complete y), rfl⟩
  have := chain σ.all
  rw [whole] at this; simpa [among] using this

theorem Sum.of_classes (σ : Domain) (alike : σ.type → σ.type → Prop) (f m)
    (laws : ∀ x y z, alike x x ∧ (¬alike y x ∨ Same Prop (alike z y) (alike z x)))
    (h : ∀ x, ¬Less (Sum σ fun y => sel _ (alike y x) (f y) (int 0)) (int 0)) :
    ¬Less (Sum σ f) (Sum σ fun y => sel _ (alike y m) (f y) (int 0)) := by
  have same (y x : σ.type) : Same (σ.type → Prop) (alike · y) (alike · x) = alike y x :=
    propext ⟨fun e => congrFun e y ▸ (laws y y y).1,
      fun k => funext fun z => (laws x y z).2.resolve_left (· k)⟩
  simpa only [same] using Sum.classes σ _ (fun x => (alike · x)) f m (by simpa only [same] using h)

/-! Sorts of a known size. -/

def Are (σ : Domain) (l : List σ.type) : Prop := σ.all = l
def StartWith (σ : Domain) (l : List σ.type) : Prop := ∃ rest, σ.all = l ++ rest
theorem StartWith.nobody (σ) : StartWith σ [] := ⟨_, rfl⟩
theorem StartWith.cases (σ l) (h : StartWith σ l) (all : Are σ l → False)
    (more : ∀ a, StartWith σ (l ++ [a]) → False) : False :=
  match h with
  | ⟨[], h⟩ => all (h.trans l.append_nil)
  | ⟨a :: rest, h⟩ => more a ⟨rest, by simpa using h⟩
theorem StartWith.size (σ l) (h : StartWith σ l) :
    ¬Less (Sum σ fun _ => int 1) (int (.ofNat l.length)) := by
  obtain ⟨rest, h⟩ := h
  rw [int_eq (.ofNat _)]
  show ¬total σ.all (fun _ => 1) < ((l.length : Int) : Number)
  rw [h, Ring.intCast_natCast]; clear h
  induction l with
  | nil => exact Semiring.natCast_zero (α := Number) ▸ total_nonneg _ _ (by grind)
  | cons a l ih => rw [List.cons_append, total_cons, List.length_cons, Semiring.natCast_succ]; grind
theorem Are.somebody (σ) (h : Are σ []) : False := by simpa [show σ.all = [] from h] using σ.complete σ.someone
theorem Are.differ (σ l) (once : Once σ) (h : Are σ l) (i j : Nat) (e : decide (i < j ∧ j < l.length) = true) :
    ¬Same _ (l.getD i σ.someone) (l.getD j σ.someone) := by
  cases h
  have ⟨low, high⟩ := _root_.of_decide_eq_true e
  have := List.pairwise_iff_getElem.1 once i j (by omega) high low
  simpa [Same, high, show i < σ.all.length by omega] using this
theorem Are.listing (σ l) (h : Are σ l) (x) : l.foldr (fun a p => Same _ x a ∨ p) False := by
  cases h; have := σ.complete x; revert this; induction σ.all <;> grind [Same]

/-! Extremes. -/

theorem some_greatest (σ : Domain) (g : σ.type → Prop) (f : σ.type → Number) :
    ∃ x, ∀ y, ¬g y ∨ (g x ∧ ¬f x < f y) := by
  have (l : List σ.type) : ∃ x, ∀ y ∈ l, ¬g y ∨ (g x ∧ ¬f x < f y) := by
    induction l with
    | nil => exact ⟨σ.someone, by simp⟩
    | cons a l ih =>
      obtain ⟨x, h⟩ := ih
      by_cases k : ¬g a ∨ (g x ∧ ¬f x < f a)
      · exact ⟨x, by grind⟩
      · exact ⟨a, by grind⟩
  obtain ⟨x, h⟩ := this σ.all
  exact ⟨x, fun y => h y (σ.complete y)⟩
theorem extreme (σ : Domain) (g : σ.type → Prop) (f : σ.type → Number) :
    ¬All _ fun x => ¬All _ fun y => ¬g y ∨ (g x ∧ ¬Less (f x) (f y)) :=
  fun k => (some_greatest σ g f).elim k
noncomputable def Greatest (σ : Domain) (g : σ.type → Prop) (f : σ.type → Number) : Number :=
  sel _ (g (some_greatest σ g f).choose) (f (some_greatest σ g f).choose) 0
theorem Greatest.bound (σ g f) : All _ fun x => ¬g x ∨ ¬Less (Greatest σ g f) (f x) := by
  intro x; have := (some_greatest σ g f).choose_spec x; grind [Greatest, sel, Less]
theorem Greatest.attained (σ g f) :
    All _ (fun x => ¬g x) ∨ ¬All _ fun x => ¬(g x ∧ Same _ (f x) (Greatest σ g f)) := by
  have := (some_greatest σ g f).choose_spec
  unfold All Same Greatest sel; generalize (some_greatest σ g f).choose = m at *
  by_cases h : g m
  · exact .inr fun k => k m (by simp [h])
  · grind
theorem whole_max (σ g f) (h : ∀ x, Whole (f x)) : Whole (Greatest σ g f) :=
  whole_sel _ _ _ (h _) (whole_int 0)

/-- A relation that gives each resource to one agent is among the allocations. -/
theorem allocation (p : (Agent → Resource → Prop) → Prop) (related : Agent → Resource → Prop)
    (h : All (Resource → Agent) fun owner => p fun a r => Same _ a (owner r))
    (one : All _ fun r => Same _ (Sum Agents fun a => sel _ (related a r) (int 1) (int 0)) (int 1)) :
    p related := by
  have (r : Resource) : ∃ a, ∀ b, related b r ↔ b = a := by
    let f (a : Agent) : Number := sel _ (related a r) 1 0
    have one : Sum Agents f = 1 := one r
    have some : Sum Agents f = 0 ∨ ¬∀ a, f a = 0 := Sum.attained Agents f
    obtain ⟨a, ha⟩ := not_forall.1 (some.resolve_left (by grind))
    let g (b : Agent) : Number := sel _ (b = a) 0 (f b)
    have peeled : Sum Agents f = f a + Sum Agents g := Sum.peel Agents agents_once f a
    refine ⟨a, fun b => ?_⟩
    have : ¬Sum Agents g < g b := Sum.at_least Agents g b fun x => by show ¬g x < 0; grind [sel]
    grind [sel]
  have e : related = fun a r => Same _ a (this r).choose := by
    funext a r; exact propext ((this r).choose_spec a)
  rw [e]; exact h _

/-! Numbers by their form. -/

theorem nonneg_plus (x y) (h : ¬Less x (int 0)) (k : ¬Less y (int 0)) : ¬Less (plus x y) (int 0) := by
  change ¬x < 0 at h; change ¬y < 0 at k; show ¬x + y < 0; grind
theorem nonneg_times (x y) (h : ¬Less x (int 0)) (k : ¬Less y (int 0)) : ¬Less (times x y) (int 0) := by
  change ¬x < 0 at h; change ¬y < 0 at k; show ¬x * y < 0
  have := OrderedRing.mul_nonneg (a := x) (b := y); grind
theorem nonneg_inverse (x) (h : ¬Less x (int 0)) : ¬Less (inverse x) (int 0) :=
  mt Field.IsOrdered.inv_neg_iff.1 h
theorem nonneg_sel (c x y) (h : ¬Less x (int 0)) (k : ¬Less y (int 0)) : ¬Less (sel _ c x y) (int 0) := by
  unfold sel; split <;> assumption
theorem nonneg_raised (x n) (h : ¬Less x (int 0)) : ¬Less (raised x n) (int 0) := by
  induction n with
  | zero => show ¬x ^ 0 < 0; grind
  | succ n ih => unfold raised; rw [Semiring.pow_succ]; exact nonneg_times _ _ ih h
theorem nonneg_even (x n) : ¬Less (raised x (n + n)) (int 0) := by
  show ¬x ^ (n + n) < 0
  have := OrderedRing.sq_nonneg (a := x ^ n); rw [Semiring.pow_add]; grind
theorem nonneg_int (k : Nat) : ¬Less (int (.ofNat k)) (int 0) := by
  have := OrderedRing.nonneg_intCast_of_nonneg (R := Number) (.ofNat k) (Int.natCast_nonneg k)
  show ¬int _ < 0; rw [int_eq]; grind
theorem nonneg_square (c x) : ¬Less (sel _ c (times x x) (int 0)) (int 0) := by
  show ¬sel _ c (x * x) 0 < 0
  have := OrderedRing.sq_nonneg (a := x); grind [sel]
def ofNat (k : Nat) : Number := k
def ofInt (k : Int) : Number := k
theorem nonneg_ofNat (k) : ¬Less (ofNat k) (int 0) := by
  show ¬(k : Number) < 0; have := OrderedRing.natCast_nonneg (R := Number) (a := k); grind
theorem whole_ofInt (k) : Whole (ofInt k) := ⟨k, rfl⟩
theorem whole_ofNat (k) : Whole (ofNat k) := ⟨k, (Ring.intCast_natCast k).symm⟩
theorem ofNat_succ (n) : ofNat (n + 1) = ofNat n + 1 := Semiring.natCast_succ n
theorem ofNat_zero : ofNat 0 = 0 := Semiring.natCast_zero
theorem ofNat_lt (m n) : ofNat m < ofNat n ↔ m < n :=
  ⟨OrderedRing.lt_of_natCast_lt_natCast _ _, OrderedRing.natCast_lt_natCast_of_lt _ _⟩
theorem ofNat_eq (m n) : ofNat m = ofNat n ↔ m = n := by
  have := ofNat_lt m n; have := ofNat_lt n m; grind
theorem Whole.natural (h : Whole x) (k : ¬x < 0) : ∃ n, x = ofNat n := by
  obtain ⟨i, rfl⟩ := h
  have := mt (OrderedRing.neg_intCast_of_neg (R := Number) i) k
  obtain ⟨n, rfl⟩ := Int.eq_ofNat_of_zero_le (Int.not_lt.1 this)
  exact ⟨n, Ring.intCast_natCast n⟩
theorem of_every_int (p : Number → Prop) (h : ∀ k, p (ofInt k)) (x) : Whole x → p x
  | ⟨k, e⟩ => e ▸ h k
theorem of_every_nat (p : Number → Prop) (h : ∀ n, p (ofNat n)) (x) (whole : Whole x) (k : ¬Less x (int 0)) : p x :=
  let ⟨n, e⟩ := whole.natural k; e ▸ h n

/-! Functions. A root of a negative number is 0, and a logarithm is that of the absolute value. -/

theorem inverse_cases (x) : (Same _ x (int 0) ∧ Same _ (inverse x) (int 0)) ∨
    Same _ (times x (inverse x)) (int 1) := by
  show (x = 0 ∧ x⁻¹ = 0) ∨ x * x⁻¹ = 1; grind
def floorOf (x : Number) : Number := ofInt (World.floor x)
theorem whole_floorOf (x) : Whole (floorOf x) := whole_ofInt _
theorem floor_cases (laws : FloorLaws) (x) : ¬Less x (floorOf x) ∧ Less x (plus (floorOf x) (int 1)) := by
  have := laws x
  show ¬x < (World.floor x : Number) ∧ x < (World.floor x : Number) + 1; grind
def root (x : Number) : Number := if x < 0 then 0 else World.sqrt x
theorem root_cases (laws : RootLaws) (x) : ¬Less (root x) (int 0) ∧
    ((Less x (int 0) ∧ Same _ (root x) (int 0)) ∨ Same _ (times (root x) (root x)) x) := by
  have := laws x
  show ¬root x < 0 ∧ ((x < 0 ∧ root x = 0) ∨ root x * root x = x); grind [root]
theorem nonneg_root (laws : RootLaws) (x) : ¬Less (root x) (int 0) := (root_cases laws x).1
def exponential (x : Number) : Number := World.exp x
def log (x : Number) : Number := if x = 0 then 0 else World.ln (if x < 0 then -x else x)

section
variable (laws : LogarithmLaws)
include laws
theorem exponential_positive (x) : Less (int 0) (exponential x) := laws.exp_pos x
theorem nonneg_exponential (x) : ¬Less (exponential x) (int 0) :=
  Std.not_lt.2 (Std.le_of_lt (laws.exp_pos x))
theorem ln_one : World.ln 1 = 0 := by
  have := laws.ln_mul 1 1 (by grind) (by grind); grind
theorem log_exponential (x) : Same _ (log (exponential x)) x := by
  have := laws.exp_pos x; have := laws.ln_exp x; grind [Same, log, exponential]
theorem log_unit (x) : ¬Same _ (times x (times x x)) x ∨ Same _ (log x) (int 0) := by
  have := ln_one laws
  have := Field.of_mul_eq_zero (a := x) (b := (x - 1) * (x + 1))
  have := Field.of_mul_eq_zero (a := x - 1) (b := x + 1)
  have : x + 1 = 0 → World.ln (-x) = 0 := fun h => by rwa [show -x = 1 by grind]
  have : x - 1 = 0 → World.ln x = 0 := fun h => by rwa [show x = 1 by grind]
  show ¬x * (x * x) = x ∨ log x = 0; grind [log]
theorem log_times (x y) : Same _ (log (times x y))
    (sel _ (Same _ x (int 0) ∨ Same _ y (int 0)) (int 0) (plus (log x) (log y))) := by
  show log (x * y) = sel _ (x = 0 ∨ y = 0) 0 (log x + log y)
  by_cases h : x = 0 ∨ y = 0
  · have : x * y = 0 := by grind
    simp [log, this, h]
  have size : (if x * y < 0 then -(x * y) else x * y) =
      (if x < 0 then -x else x) * (if y < 0 then -y else y) := by
    have := OrderedRing.mul_nonneg_iff (a := x) (b := y); grind
  have : x * y ≠ 0 := mt Field.of_mul_eq_zero h
  simp only [log, this, size, sel, h]
  rw [laws.ln_mul _ _ (by grind) (by grind)]; grind
theorem log_inverse (x) : Same _ (log (inverse x)) (times (int (-1)) (log x)) := by
  have : log (x * x⁻¹) = sel _ (x = 0 ∨ x⁻¹ = 0) 0 (log x + log x⁻¹) := log_times laws x x⁻¹
  have : log 1 = 0 := by have := ln_one laws; grind [log]
  have : log 0 = 0 := by simp [log]
  show log x⁻¹ = -1 * log x
  by_cases h : x = 0
  · subst h; rw [Field.inv_zero]; grind
  · have := Field.mul_inv_cancel h; grind [sel]
theorem tangent (x y) : ¬Less (int 0) x ∨ ¬Less (int 0) y ∨
    (Same _ x y ∧ Same _ (log x) (log y)) ∨ (¬Same _ x y ∧
    Less (times y (plus (log x) (times (int (-1)) (log y)))) (plus x (times (int (-1)) y))) := by
  show ¬0 < x ∨ ¬0 < y ∨ (x = y ∧ log x = log y) ∨ (¬x = y ∧ y * (log x + -1 * log y) < x + -1 * y)
  by_cases h : 0 < x ∧ 0 < y ∧ x ≠ y
  case neg => grind
  have positive := OrderedRing.mul_pos h.1 (Field.IsOrdered.inv_pos_iff.2 h.2.1)
  have cancel : y * (x * y⁻¹) = x := by grind
  generalize x * y⁻¹ = q at *
  have split := laws.ln_mul y q h.2.1 positive
  have below := OrderedRing.mul_lt_mul_of_pos_left (laws.ln_lt q positive (by grind)) h.2.1
  rw [cancel] at split
  rw [show log x = World.ln x by grind [log], show log y = World.ln y by grind [log]]
  refine .inr (.inr (.inr ⟨h.2.2, ?_⟩))
  rwa [show World.ln x + -1 * World.ln y = World.ln q by grind, show x + -1 * y = y * (q - 1) by grind]
theorem log_rises (x y) :
    ¬Less (int 0) x ∨ ¬Less (int 0) y ∨ Same Prop (Less x y) (Less (log x) (log y)) := by
  have rises (x y : Number) (hx : 0 < x) (h : x < y) : log x < log y := by
    have : ¬0 < x ∨ ¬0 < y ∨ (x = y ∧ log x = log y) ∨ (¬x = y ∧ y * (log x + -1 * log y) < x + -1 * y) :=
      tangent laws x y
    have := OrderedRing.mul_nonneg (a := y) (b := log x + -1 * log y)
    generalize y * (log x + -1 * log y) = product at *; grind
  have := rises x y; have := rises y x
  show ¬0 < x ∨ ¬0 < y ∨ (x < y) = (log x < log y); grind
theorem exponential_zero : Same _ (exponential (int 0)) (int 1) := by
  have := laws.ln_lt (World.exp 0)⁻¹ (Field.IsOrdered.inv_pos_iff.2 (laws.exp_pos 0))
  have := laws.ln_lt _ (laws.exp_pos 0)
  have := laws.ln_mul _ _ (laws.exp_pos 0) (Field.IsOrdered.inv_pos_iff.2 (laws.exp_pos 0))
  have := laws.ln_exp 0; have := laws.exp_pos 0; have := ln_one laws
  have one : World.exp 0 * (World.exp 0)⁻¹ = 1 := by grind
  have := OrderedRing.mul_pos (a := World.exp 0 - 1) (b := (World.exp 0)⁻¹ - 1)
  show World.exp 0 = 1; rw [one] at *; grind
theorem exp_ln (x : Number) (h : 0 < x) : World.exp (log x) = x := by
  have positive := laws.exp_pos (log x)
  have same : log (World.exp (log x)) = log x := log_exponential laws _
  generalize World.exp (log x) = y at *
  have : ¬0 < x ∨ ¬0 < y ∨ (x < y) = (log x < log y) := log_rises laws x y
  have : ¬0 < y ∨ ¬0 < x ∨ (y < x) = (log y < log x) := log_rises laws y x
  grind
theorem log_pow (x : Number) (h : 0 < x) (n : Nat) : 0 < x ^ n ∧ log (x ^ n) = (n : Number) * log x := by
  induction n with
  | zero =>
    have := ln_one laws
    rw [Semiring.pow_zero, Semiring.natCast_zero]; grind [log]
  | succ n ih =>
    have : log (x ^ n * x) = sel _ (x ^ n = 0 ∨ x = 0) 0 (log (x ^ n) + log x) := log_times laws _ _
    rw [Semiring.pow_succ, Semiring.natCast_succ]
    exact ⟨OrderedRing.mul_pos ih.1 h, by generalize x ^ n = y at *; grind [sel]⟩
theorem whole_power (x : Number) (h : 0 < x) (k : Int) : x ^ k = World.exp ((k : Number) * log x) := by
  obtain ⟨n, rfl | rfl⟩ := k.eq_nat_or_neg <;> obtain ⟨positive, same⟩ := log_pow laws x h n
  · rw [Field.zpow_natCast, Ring.intCast_natCast, ← same, exp_ln laws _ positive]
  · have : log (x ^ n)⁻¹ = -1 * log (x ^ n) := log_inverse laws _
    rw [Field.zpow_neg, Field.zpow_natCast, Ring.intCast_neg, Ring.intCast_natCast,
      show -(n : Number) * log x = log (x ^ n)⁻¹ by grind,
      exp_ln laws _ (Field.IsOrdered.inv_pos_iff.2 positive)]
theorem half_power (roots : RootLaws) (x y) : ¬Less (int 0) x ∨ ¬Same _ (plus y y) (int 1) ∨
    Same _ (exponential (times y (log x))) (root x) := by
  refine discharge _ _ fun (h : 0 < x) => discharge _ _ fun (half : y + y = 1) => ?_
  have known := roots x (by grind)
  have positive : 0 < World.sqrt x := by
    have := OrderedRing.mul_pos_iff.1 (known.2.symm ▸ h : 0 < World.sqrt x * World.sqrt x); grind
  have := (log_pow laws _ positive 2).2
  rw [show World.sqrt x ^ 2 = x by grind, show ((2 : Nat) : Number) = 2 by grind] at this
  show World.exp (y * log x) = root x
  rw [show y * log x = log (World.sqrt x) by grind, exp_ln laws _ positive]; grind [root]
theorem exp_add (x y : Number) : World.exp (x + y) = World.exp x * World.exp y := by
  have positive := OrderedRing.mul_pos (laws.exp_pos x) (laws.exp_pos y)
  have : log (World.exp x * World.exp y) = x + y := by
    rw [log, if_neg (by grind), if_neg (by grind), laws.ln_mul _ _ (laws.exp_pos x) (laws.exp_pos y),
      laws.ln_exp, laws.ln_exp]
  rw [← this, exp_ln laws _ positive]
theorem exp_tangent (x y : Number) (h : x ≠ y) : World.exp y * (1 + x - y) < World.exp x := by
  have below := laws.ln_lt _ (laws.exp_pos (x - y)) fun e => by
    have := laws.ln_exp (x - y); rw [e, ln_one laws] at this; grind
  rw [laws.ln_exp] at below
  have := OrderedRing.mul_lt_mul_of_pos_left (show 1 + x - y < World.exp (x - y) by grind) (laws.exp_pos y)
  rwa [← exp_add laws, show y + (x - y) = x by grind] at this
/-- Of 0, `t` and `p * t`, the tangent of `exp` at the middle one lies below the other two. -/
theorem exp_bends (p t : Number) (h : t ≠ 0) :
    (0 < p → p < 1 → World.exp (p * t) < 1 + p * (World.exp t - 1)) ∧
    (p < 0 ∨ 1 < p → 1 + p * (World.exp t - 1) < World.exp (p * t)) := by
  have zero : World.exp 0 = 1 := exponential_zero laws
  have apart (q r : Number) (k : q ≠ r) := exp_tangent laws (q * t) (r * t) fun e => by
    have := Field.of_mul_eq_zero (a := q - r) (b := t); grind
  have middle (a b c : Number) (low : a < b) (high : b < c) :
      (c - a) * World.exp (b * t) < (c - b) * World.exp (a * t) + (b - a) * World.exp (c * t) := by
    have one := OrderedRing.mul_lt_mul_of_pos_left (apart a b (by grind)) (show 0 < c - b by grind)
    have other := OrderedRing.mul_lt_mul_of_pos_left (apart c b (by grind)) (show 0 < b - a by grind)
    clear apart zero h low high; grind
  have between := middle 0 p 1; have above := middle 0 1 p; have below := middle p 0 1
  simp only [Semiring.zero_mul, Semiring.one_mul, zero] at between above below
  clear apart middle zero h; grind
theorem bernoulli (x y p) :
    let power := times y (exponential (times p (log x)));
    let line := times (exponential (times p (log y))) (plus y (times p (plus x (times (int (-1)) y))));
    ¬(Less (int 0) x ∧ Less (int 0) y) ∨
    sel Prop (Same _ x y ∨ Same _ p (int 0) ∨ Same _ p (int 1)) (Same _ power line)
      (sel Prop (Less (int 0) p ∧ Less p (int 1)) (Less power line) (Less line power)) := by
  intro power line; apply discharge; rintro ⟨(hx : 0 < x), (hy : 0 < y)⟩
  obtain ⟨t, gap⟩ : ∃ t, log x = log y + t := ⟨log x - log y, by grind⟩
  have ratio : x = y * World.exp t := by rw [← exp_ln laws x hx, gap, exp_add laws, exp_ln laws y hy]
  have zero : World.exp 0 = 1 := exponential_zero laws
  have scale := OrderedRing.mul_pos hy (laws.exp_pos (p * log y))
  rw [show power = y * World.exp (p * log y) * World.exp (p * t) by
      show y * World.exp (p * log x) = _; rw [gap, Semiring.left_distrib, exp_add laws, Semiring.mul_assoc],
    show line = y * World.exp (p * log y) * (1 + p * (World.exp t - 1)) by
      show World.exp (p * log y) * (y + p * (x + -1 * y)) = _; clear gap scale; grind]
  show sel Prop (x = y ∨ p = 0 ∨ p = 1) (_ = _) (sel Prop (0 < p ∧ p < 1) (_ < _) (_ < _))
  by_cases straight : x = y ∨ p = 0 ∨ p = 1
  · rw [eq_true straight, sel_true]; congr 1; clear ratio scale
    rcases straight with rfl | rfl | rfl
    · rw [show t = 0 by grind, Semiring.mul_zero]; grind
    · rw [Semiring.zero_mul]; grind
    · rw [Semiring.one_mul]; grind
  have bends := exp_bends laws p t fun e => straight (.inl (by rw [ratio, e, zero, Semiring.mul_one]))
  rw [eq_false straight, sel_false]; unfold sel; split <;> rename_i h <;>
    refine OrderedRing.mul_lt_mul_of_pos_left ?_ scale
  · exact bends.1 h.1 h.2
  · exact bends.2 (by clear bends ratio scale gap; grind)
end

def wholePower (x k : Number) : Number := x ^ World.floor k
theorem floor_whole (laws : FloorLaws) (k : Int) : World.floor (k : Number) = k := by
  have ⟨low, high⟩ := laws k
  rw [← Ring.intCast_one, ← Ring.intCast_add] at high
  have := OrderedRing.le_of_intCast_le_intCast _ _ low
  have := OrderedRing.lt_of_intCast_lt_intCast _ _ high
  omega
end Ar
