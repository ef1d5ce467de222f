import Ar.Language
/-! Formulas, which are total, and the steps of propositional and arithmetic proofs. -/
namespace Ar
open Lean.Grind Std Classical

def Arrow (α β : Type) : Type := α → β
def All (α : Type) (p : α → Prop) : Prop := ∀ x, p x
def Same (α : Type) (x y : α) : Prop := x = y
noncomputable def sel (α : Type) (c : Prop) (x y : α) : α := if c then x else y
@[simp] theorem sel_true : sel α True x y = x := by simp [sel]
@[simp] theorem sel_false : sel α False x y = y := by simp [sel]

theorem yes : true = true := rfl
theorem stated (p : Prop) (h : p) : p := h
theorem by_contradiction (p : Prop) (h : ¬p → False) : p := byContradiction h
theorem anyway (p q : Prop) (h : q) : p ∨ q := .inr h
theorem discharge (p q : Prop) (h : p → q) : ¬p ∨ q := by grind

/-! The rules of a tableau: a formula is refuted if each way in which it can hold is. -/
theorem either (p : Prop) (a : p → False) (b : ¬p → False) : False := b a
theorem false_holds (h : False) : False := h
theorem true_fails (h : ¬True) : False := h trivial
theorem not_fails (p : Prop) (h : ¬¬p) (a : p → False) : False := h a
theorem and_holds (p q : Prop) (h : p ∧ q) (a : p → q → False) : False := a h.1 h.2
theorem and_fails (p q : Prop) (h : ¬(p ∧ q)) (a : ¬p → False) (b : ¬q → False) : False :=
  a fun hp => b fun hq => h ⟨hp, hq⟩
theorem or_holds (p q : Prop) (h : p ∨ q) (a : p → False) (b : q → False) : False := h.elim a b
theorem or_fails (p q : Prop) (h : ¬(p ∨ q)) (a : ¬p → ¬q → False) : False := a (h ∘ .inl) (h ∘ .inr)
theorem eq_holds (p q : Prop) (h : p = q) (a : p → q → False) (b : ¬p → ¬q → False) : False := by grind
theorem eq_fails (p q : Prop) (h : ¬p = q) (a : p → ¬q → False) (b : ¬p → q → False) : False := by grind

theorem Same.refl (α x) : Same α x x := rfl
theorem Same.affirm (p q) (h : Same Prop p q) (k : p) : q := h ▸ k
theorem Same.deny (p q) (h : Same Prop p q) (k : ¬p) : ¬q := h ▸ k
theorem Same.flip (α x y) : Same Prop (Same α x y) (Same α y x) := by grind [Same]
theorem Same.chain (α x y z) : ¬Same α x y ∨ ¬Same α y z ∨ Same α x z := by grind [Same]
theorem Same.trans (α x y z) (h : Same α x y) (k : Same α y z) : Same α x z := Eq.trans h k
theorem Same.subst (α : Type) (p : α → Prop) (x y) (h : Same α x y) (k : p x) : p y := h ▸ k
theorem Same.under (α β : Type) (f : α → β) (x y) (h : Same α x y) : Same β (f x) (f y) := congrArg f h
theorem Same.everywhere (α β : Type) (f g : α → β) (h : ∀ x, Same β (f x) (g x)) : Same (Arrow α β) f g :=
  funext h
theorem sel_cases (α c x y) :
    (¬c ∨ Same α (sel α c x y) x) ∧ (c ∨ Same α (sel α c x y) y) := by grind [Same, sel]
theorem sel_inside (α β : Type) (f : α → β) (c x y) :
    Same β (f (sel α c x y)) (sel β c (f x) (f y)) := by grind [Same, sel]

noncomputable def witness (α : Type) (someone : α) (p : α → Prop) : α :=
  if h : ∃ x, ¬p x then h.choose else someone
theorem witness_fails (α someone p) : All α p ∨ ¬p (witness α someone p) := by
  unfold witness All; split
  · rename_i h; exact .inr h.choose_spec
  · grind
theorem All.instance (α p x) : ¬All α p ∨ p x := by grind [All]
theorem All.const (α) (someone : α) (p) : Same Prop (All α fun _ => p) p :=
  propext ⟨(· someone), fun h _ => h⟩
theorem All.and (α p q r s) (h : Same Prop (All α p) r) (k : Same Prop (All α q) s) :
    Same Prop (All α fun x => p x ∧ q x) (r ∧ s) := by
  cases h; cases k; exact propext forall_and
theorem All.or (α p q) : Same Prop (All α fun x => p ∨ q x) (p ∨ All α q) := by
  by_cases h : p <;> simp [Same, All, h]
theorem All.point (α p m) (h : ∀ x, Same α x m ∨ p x) : Same Prop (All α p) (p m) :=
  propext ⟨(· m), fun k x => (h x).elim (fun e => Eq.symm e ▸ k) id⟩

variable [World]
open CommRing (Expr)

noncomputable def int (k : Int) : Number := CommRing.denoteInt k
def plus (x y : Number) := x + y
def times (x y : Number) := x * y
def raised (x : Number) (k : Nat) := x ^ k
def inverse (x : Number) := x⁻¹
def Less (x y : Number) : Prop := x < y
def Whole (x : Number) : Prop := ∃ k : Int, x = k
theorem int_eq (k : Int) : int k = k := CommRing.denoteInt_eq k

theorem whole_int (k) : Whole (int k) := ⟨k, int_eq k⟩
theorem whole_plus (x y) : Whole x → Whole y → Whole (plus x y)
  | ⟨a, h⟩, ⟨b, k⟩ => ⟨a + b, by rw [h, k, Ring.intCast_add]; rfl⟩
theorem whole_times (x y) : Whole x → Whole y → Whole (times x y)
  | ⟨a, h⟩, ⟨b, k⟩ => ⟨a * b, by rw [h, k, Ring.intCast_mul]; rfl⟩
theorem whole_raised (x n) : Whole x → Whole (raised x n)
  | ⟨a, h⟩ => ⟨a ^ n, by rw [h, Ring.intCast_pow]; rfl⟩
theorem whole_sel (c x y) (h : Whole x) (k : Whole y) : Whole (sel Number c x y) := by
  unfold Ar.sel; split <;> assumption
theorem Whole.gap (x) : Whole x → x ≤ 0 ∨ 1 ≤ x := by
  rintro ⟨k, rfl⟩
  by_cases h : k ≤ 0
  · exact .inl (OrderedRing.nonpos_intCast_of_nonpos k h)
  · have := OrderedRing.nonneg_intCast_of_nonneg (R := Number) (k - 1) (by omega)
    rw [Ring.intCast_sub, Ring.intCast_one] at this; grind
theorem Whole.apart (x) (h : Whole x) : ¬Less (Ar.int 0) x ∨ ¬Less x (Ar.int 1) := by
  have := h.gap; show ¬0 < x ∨ ¬x < 1; grind

/-! An arithmetic proof derives what is known of polynomials, until that is absurd. -/

inductive Sign | zero | positive | nonnegative | nonzero | whole | any deriving DecidableEq

def Sign.Holds : Sign → Number → Prop
  | zero, x => x = 0 | positive, x => 0 < x | nonnegative, x => 0 ≤ x
  | nonzero, x => x ≠ 0 | whole, x => Whole x | any, _ => True
def Sign.add : Sign → Sign → Sign
  | zero, s | s, zero => s
  | positive, positive | positive, nonnegative | nonnegative, positive => positive
  | nonnegative, nonnegative => nonnegative
  | whole, whole => whole
  | _, _ => any
def Sign.mul : Sign → Sign → Sign
  | zero, _ | _, zero => zero
  | positive, positive => positive
  | positive, nonnegative | nonnegative, positive | nonnegative, nonnegative => nonnegative
  | positive, nonzero | nonzero, positive | nonzero, nonzero => nonzero
  | whole, whole => whole
  | _, _ => any
def Sign.excludes : Sign → Int → Bool
  | zero, k => k ≠ 0 | positive, k => k ≤ 0 | nonnegative, k => k < 0 | nonzero, k => k = 0
  | _, _ => false

def Atoms := Lean.RArray Number
def Has (ρ : Atoms) (s : Sign) (e : Expr) : Prop := s.Holds (e.denote ρ)

namespace Has
variable (ρ : Atoms)
theorem less (a b : Expr) (h : a.denote ρ < b.denote ρ) : Has ρ .positive (.sub b a) := by
  show 0 < b.denote ρ - a.denote ρ; grind
theorem not_less (a b : Expr) (h : ¬b.denote ρ < a.denote ρ) : Has ρ .nonnegative (.sub b a) := by
  show 0 ≤ b.denote ρ - a.denote ρ; grind
theorem equal (a b : Expr) (h : a.denote ρ = b.denote ρ) : Has ρ .zero (.sub b a) := by
  show b.denote ρ - a.denote ρ = 0; grind
theorem not_equal (a b : Expr) (h : ¬a.denote ρ = b.denote ρ) : Has ρ .nonzero (.sub b a) := by
  show b.denote ρ - a.denote ρ ≠ 0; grind
theorem any (a) : Has ρ .any a := trivial
theorem whole (k) : Has ρ .whole (.num k) := whole_int k
theorem positive (k : Int) (h : decide (0 < k) = true) : Has ρ .positive (.num k) := by
  show 0 < int k
  rw [int_eq]; exact OrderedRing.pos_intCast_of_pos k (by simpa using h)
theorem add (s t a b) (h : Has ρ s a) (k : Has ρ t b) : Has ρ (s.add t) (.add a b) := by
  show (s.add t).Holds (a.denote ρ + b.denote ρ)
  unfold Has at h k; generalize a.denote ρ = x at *; generalize b.denote ρ = y at *
  have := whole_plus x y
  cases s <;> cases t <;> simp only [Sign.add, Sign.Holds, plus] at * <;> grind
theorem mul (s t a b) (h : Has ρ s a) (k : Has ρ t b) : Has ρ (s.mul t) (.mul a b) := by
  show (s.mul t).Holds (a.denote ρ * b.denote ρ)
  unfold Has at h k; generalize a.denote ρ = x at *; generalize b.denote ρ = y at *
  have := whole_times x y
  have := OrderedRing.mul_pos_iff (a := x) (b := y)
  have := OrderedRing.mul_nonneg (a := x) (b := y)
  have := Field.of_mul_eq_zero (a := x) (b := y)
  cases s <;> cases t <;> simp only [Sign.mul, Sign.Holds, times] at * <;> grind
theorem square (a) : Has ρ .nonnegative (.mul a a) := by
  show 0 ≤ a.denote ρ * a.denote ρ
  have := OrderedRing.sq_nonneg (a := a.denote ρ); grind
theorem cancel (s a b) (h : Has ρ .positive a) (k : Has ρ s (.mul a b))
    (_ : decide (s ≠ .whole) = true) : Has ρ s b := by
  change s.Holds (a.denote ρ * b.denote ρ) at k
  unfold Has at *; generalize a.denote ρ = x at *; generalize b.denote ρ = y at *
  have := OrderedRing.mul_pos_iff (a := x) (b := y)
  have := OrderedRing.mul_nonneg_iff (a := x) (b := y)
  have := Field.of_mul_eq_zero (a := x) (b := y)
  cases s <;> simp only [Sign.Holds] at * <;> grind
theorem same (s) (a b : Expr) (h : Has ρ s a) (k : a.toPoly_k.beq' b.toPoly_k = true) : Has ρ s b := by
  have := Expr.eq_of_toPoly_eq ρ a b (by simpa using k)
  unfold Has at *; rwa [← this]
theorem absurd (s k) (h : Has ρ s (.num k)) (e : s.excludes k = true) : False := by
  change s.Holds (int k) at h
  have := OrderedRing.pos_intCast_of_pos (R := Number) k
  have := OrderedRing.neg_intCast_of_neg (R := Number) k
  have := OrderedRing.nonpos_intCast_of_nonpos (R := Number) k
  have := OrderedRing.nonneg_intCast_of_nonneg (R := Number) k
  rw [int_eq] at h; generalize (k : Number) = x at *
  cases s <;> simp [Sign.Holds, Sign.excludes] at h e <;> grind
theorem signs (a b) (e : (Expr.neg a).toPoly_k.beq' (Expr.toPoly_k b) = true) (zero : Has ρ .zero a → False)
    (above : Has ρ .positive a → False) (below : Has ρ .positive b → False) : False := by
  have below := fun h : 0 < -a.denote ρ => below (same ρ .positive (.neg a) b h e)
  simp only [Has, Sign.Holds] at *; grind
theorem zero_or_not (a) (zero : Has ρ .zero a → False) (other : Has ρ .nonzero a → False) : False :=
  other zero
theorem at_least_one (a) (h : Has ρ .whole a) (k : Has ρ .positive a) :
    Has ρ .nonnegative (.add a (.num (-1))) := by
  show 0 ≤ a.denote ρ + -1
  have := Whole.gap _ h
  simp only [Has, Sign.Holds] at k; grind
end Has
end Ar
