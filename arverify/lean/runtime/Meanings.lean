import Ar.Rules
/-! From a statement to its formulas: what each operation does to values of a known form. -/
set_option linter.unusedSectionVars false
namespace Ar
open Lean.Grind Std Classical Value
variable [World]

noncomputable def truth (p : Prop) : Value := .bool (decide p)
theorem bool_is_truth (b) : Same Value (.bool b) (truth (Same Bool b true)) := by
  cases b <;> simp [Same, truth]
/-- Where `d` holds, the value is `v`. Elsewhere it is undefined. -/
def Is (x : Value) (d : Prop) (v : Value) : Prop := x = sel _ d v undefined
/-- Values of one sort, which are equal only if they are the same. -/
def Atomic (α : Type) (up : α → Value) : Prop :=
  ∀ u v, isComplete (up u) ∧ (isSame (up u) (up v) ↔ u = v)
theorem atomic_truth : Atomic Prop truth := by simp [Atomic, truth, isComplete, isSame]
theorem atomic_number : Atomic Number number := by simp [Atomic, isComplete, isSame]
theorem atomic_agent : Atomic Agent agent := by simp [Atomic, isComplete, isSame]
theorem atomic_resource : Atomic Resource resource := by simp [Atomic, isComplete, isSame]
def labelled (u : InUse) (l : (Labels u).type) : Value := label (textOf u l)
theorem atomic_labelled (u) : Atomic _ (labelled u) := by
  intro k l; simp only [labelled, isComplete, isSame, decide_eq_true_eq, true_and]
  exact ⟨Subtype.ext, congrArg _⟩

macro "by_definedness " d:ident e:ident " with " ts:Lean.Parser.Tactic.simpLemma,* : tactic =>
  `(tactic| (unfold Is at *; subst_vars; by_cases hd : $d <;> by_cases he : $e <;>
    simp [hd, he, truth, withNumbers, withNumber, withBool, $ts,*]))

namespace Is
theorem itself (v) : Is v True v := sel_true.symm
theorem equal (x v) (h : Same Value x v) : Is x True v := h ▸ itself v
theorem text (u l s) (h : Same _ (textOf u l) s) : Is (label s) True (labelled u l) := h ▸ itself _
theorem true' : Is true' True (truth True) := by simp [Is, truth, Value.true']
theorem false' : Is false' True (truth False) := by simp [Is, truth, Value.false']
theorem undefined (v) : Is undefined False v := sel_false.symm
theorem whole (k) : Is (whole k) True (number (int k)) := by simp [Is, int_eq, Value.whole]
theorem change (α : Type) (up : α → Value) (x d e u v) (h : Is x d (up u)) (hd : Same Prop d e)
    (hv : ¬e ∨ Same α u v) : Is x e (up v) := by grind [Is, Same, sel]
theorem holds (x d p) (h : Is x d (truth p)) : Same Prop (Holds x) (d ∧ p) := by
  by_definedness d d with Same, Holds

theorem strict (f : Value → Value) (x d u e v) (keeps : Same Value (f .undefined) .undefined)
    (h : Is x d u) (k : Is (f u) e v) : Is (f x) (d ∧ e) v := by grind [Is, Same, sel]

section
variable (x y : Value) (d e : Prop)
theorem add (u v) (h : Is x d (number u)) (k : Is y e (number v)) :
    Is (add x y) (d ∧ e) (number (plus u v)) := by by_definedness d e with Value.add, plus
theorem mul (u v) (h : Is x d (number u)) (k : Is y e (number v)) :
    Is (mul x y) (d ∧ e) (number (times u v)) := by by_definedness d e with Value.mul, times
theorem sub (u v) (h : Is x d (number u)) (k : Is y e (number v)) :
    Is (sub x y) (d ∧ e) (number (plus u (times (int (-1)) v))) := by
  show Is _ _ (number (u + -1 * v)); by_definedness d e with Value.sub; grind
theorem div (u v) (h : Is x d (number u)) (k : Is y e (number v)) :
    Is (div x y) (d ∧ e ∧ ¬Same _ v (int 0)) (number (times u (inverse v))) := by
  show Is _ (d ∧ e ∧ ¬v = 0) (number (u * v⁻¹)); by_definedness d e with Value.div; grind [sel]
theorem natural_power (floors : FloorLaws) (u) (n : Nat) (h : Is x d (number u))
    (k : Is y e (number (int (.ofNat n)))) : Is (power x y) (d ∧ e) (number (raised u n)) := by
  have base : Value.power (number u) (number (int (.ofNat n))) = number (u ^ n) := by
    have : ¬int (.ofNat n) < 0 := nonneg_int n
    rw [int_eq] at *
    simp only [Value.power, withNumbers, withNumber, this, floor_whole floors, and_false, if_false, if_true]
    exact congrArg number (Field.zpow_natCast u n)
  cases h; cases k
  by_cases hd : d <;> by_cases he : e <;> simp only [hd, he, sel_true, sel_false, true_and, false_and, Is]
  · exact base
  all_goals rfl
theorem power (floors : FloorLaws) (laws : LogarithmLaws) (u v) (h : Is x d (number u))
    (k : Is y e (number v)) :
    Is (power x y)
      (d ∧ e ∧ (Less (int 0) u ∨ sel Prop (Same _ u (int 0)) (¬Less v (int 0)) (Same _ v (floorOf v))))
      (number (sel _ (Less (int 0) u) (exponential (times v (log u)))
        (sel _ (Same _ u (int 0)) (sel _ (Same _ v (int 0)) (int 1) (int 0)) (wholePower u (floorOf v))))) := by
  have base : Value.power (number u) (number v) =
      sel _ (0 < u ∨ sel Prop (u = 0) (¬v < 0) (v = World.floor v))
        (number (sel _ (0 < u) (World.exp (v * log u)) (sel _ (u = 0) (sel _ (v = 0) 1 0) (u ^ World.floor v))))
        .undefined := by
    have zero : v = 0 → World.floor v = 0 := fun h => by
      rw [h, ← Ring.intCast_zero, floor_whole floors]
    have := Ring.intCast_zero (α := Number)
    have : v = 0 → u ^ World.floor v = 1 := fun h => by rw [zero h, Field.zpow_zero]
    have : 0 < u → (World.floor v : Number) = v → u ^ World.floor v = World.exp (v * log u) :=
      fun positive same => by rw [whole_power laws u positive, same]
    have : u = 0 → (World.floor v : Number) = v → 0 < v → u ^ World.floor v = 0 := fun h same k => by
      have := OrderedRing.nonpos_intCast_of_nonpos (R := Number) (World.floor v)
      obtain ⟨n, e⟩ : ∃ n : Nat, World.floor v = (n + 1 : Nat) := ⟨(World.floor v).toNat - 1, by grind⟩
      rw [e, Field.zpow_natCast, Semiring.pow_succ, h, Semiring.mul_zero]
    simp only [Value.power, withNumbers, withNumber, Value.ln]
    generalize u ^ World.floor v = p at *; generalize hf : (World.floor v : Number) = whole at *
    by_cases positive : 0 < u
    · rw [show log u = World.ln u by grind [log]] at *
      have : u ≠ 0 := by grind
      by_cases same : whole = v <;> simp_all [Value.mul, Value.exp, withNumbers, withNumber]
    · simp only [positive, if_false, Value.mul, Value.exp, withNumbers, withNumber, false_or, sel_false]
      by_cases vanishes : u = 0
      · have : v = 0 → whole = v := fun h => by rw [← hf, zero h, Ring.intCast_zero, h]
        simp only [eq_true vanishes, sel_true, true_and, if_true]
        by_cases negative : v < 0 <;> simp only [negative, if_true, if_false, sel] <;> grind
      · grind [sel]
  rw [show wholePower u (floorOf v) = u ^ World.floor v from
    congrArg (u ^ ·) (floor_whole floors (World.floor v))]
  cases h; cases k
  by_cases hd : d <;> by_cases he : e <;> simp only [hd, he, sel_true, sel_false, true_and, false_and, Is]
  · exact base
  all_goals rfl
theorem lt (u v) (h : Is x d (number u)) (k : Is y e (number v)) :
    Is (lt x y) (d ∧ e) (truth (Less u v)) := by by_definedness d e with Value.lt, Less; congr
theorem and' (p q) (h : Is x d (truth p)) (k : Is y e (truth q)) :
    Is (and' x y) ((d ∧ e) ∨ (d ∧ ¬p) ∨ (e ∧ ¬q)) (truth (p ∧ q)) := by
  by_definedness d e with Value.and' <;> by_cases hp : p <;> by_cases hq : q <;> simp [hp, hq]
theorem eq (α up) (atomic : Atomic α up) (u v) (h : Is x d (up u)) (k : Is y e (up v)) :
    Is (eq x y) (d ∧ e) (truth (Same α u v)) := by
  have := atomic u v; have := atomic v u
  by_definedness d e with Value.eq, isComplete, Same; grind
theorem choose (c a p) (α : Type) (up : α → Value) (u v) (g : Is c a (truth p))
    (h : Is x d (up u)) (k : Is y e (up v)) :
    Is (choose c x y) (a ∧ sel Prop p d e) (up (sel α p u v)) := by
  by_definedness a p with Value.choose
end
section
variable (x : Value) (d : Prop)
theorem not' (p) (h : Is x d (truth p)) : Is (not' x) d (truth ¬p) := by by_definedness d d with Value.not'
theorem neg (u) (h : Is x d (number u)) : Is (neg x) d (number (times (int (-1)) u)) := by
  show Is _ _ (number (-1 * u)); by_definedness d d with Value.neg <;> grind
theorem pow (n u) (h : Is x d (number u)) : Is (pow x n) d (number (raised u n)) := by
  by_definedness d d with Value.pow, raised
theorem floor (u) (h : Is x d (number u)) : Is (floor x) d (number (floorOf u)) := by
  by_definedness d d with Value.floor, floorOf, ofInt, Value.whole
theorem exp (u) (h : Is x d (number u)) : Is (exp x) d (number (exponential u)) := by
  by_definedness d d with Value.exp, exponential
theorem sqrt (u) (h : Is x d (number u)) : Is (sqrt x) (d ∧ ¬Less u (int 0)) (number (root u)) := by
  show Is _ (d ∧ ¬u < 0) _; by_definedness d d with Value.sqrt <;> grind [sel, root]
theorem ln (u) (h : Is x d (number u)) : Is (ln x) (d ∧ Less (int 0) u) (number (log u)) := by
  show Is _ (d ∧ 0 < u) _; by_definedness d d with Value.ln <;> grind [sel, log]
theorem defined (α up) (atomic : Atomic α up) (u) (h : Is x d (up u)) :
    Is (defined x) True (truth d) := by
  have : up u ≠ .undefined := fun e => by simpa [e, isComplete] using atomic u u
  by_definedness d d with Value.defined
end
end Is

/-! A sequence is built from single items under conditions, and from loops. -/

abbrev Items := List Value
def nothing : List Value := []
noncomputable def only (g : Prop) (xs : List Value) : List Value := sel _ g xs []
noncomputable def one (g : Prop) (x : Value) : List Value := only g [x]
def both (xs ys : List Value) : List Value := xs ++ ys
def loop (σ : Domain) (xs : σ.type → List Value) : List Value := σ.all.flatMap xs
def mapped (f : Value → Value) (xs : List Value) : List Value := xs.map f

/-- How much a description of a sequence keeps of it. -/
inductive Keeps | order | counts | members
def Keeps.Like : Keeps → List Value → List Value → Prop
  | order, K, L => K = L
  | counts, K, L => K.Perm L
  | members, K, L => ∀ x, x ∈ K ↔ x ∈ L
def Lists (m : Keeps) (x : Value) (d : Prop) (L : List Value) : Prop :=
  (d → ∃ K, x = seq K ∧ m.Like K L) ∧ (¬d → x = undefined)

namespace Keeps.Like
theorem refl (m : Keeps) (L) : m.Like L L := by cases m <;> simp [Like]
theorem trans {m : Keeps} (h : m.Like K L) (k : m.Like L M) : m.Like K M := by
  cases m <;> simp only [Like] at * <;> first | exact h.trans k | grind
theorem mem {m : Keeps} (h : m.Like K L) (x) : x ∈ K ↔ x ∈ L := by
  cases m <;> simp only [Like] at h <;> first | exact h.mem_iff | grind
theorem append {m : Keeps} (h : m.Like K L) (k : m.Like M N) : m.Like (K ++ M) (L ++ N) := by
  cases m <;> simp only [Like] at * <;> first | exact h.append k | grind
theorem flatMap {m : Keeps} (h : m.Like K L) (f) : m.Like (K.flatMap f) (L.flatMap f) := by
  cases m <;> simp only [Like] at * <;> first | exact h.flatMap_right f | simp [h]
end Keeps.Like

theorem Items.both (K L M N) (h : Same Items K L) (k : Same Items M N) :
    Same Items (both K M) (both L N) := by cases h; cases k; rfl
theorem Items.loop (σ K L) (h : ∀ a, Same Items (K a) (L a)) : Same Items (loop σ K) (loop σ L) :=
  congrArg _ (funext h)
theorem mapped_nothing (f) : Same Items (mapped f nothing) nothing := rfl
theorem mapped_one (f g x) : Same Items (mapped f (one g x)) (one g (f x)) := by
  by_cases h : g <;> simp [h, one, only, mapped] <;> rfl
theorem mapped_both (f K L M N) (h : Same Items (mapped f K) M) (k : Same Items (mapped f L) N) :
    Same Items (mapped f (both K L)) (both M N) := by cases h; cases k; exact List.map_append
theorem mapped_loop (f σ L M) (h : ∀ a, Same Items (mapped f (L a)) (M a)) :
    Same Items (mapped f (loop σ L)) (loop σ M) := Eq.trans List.map_flatMap (Items.loop σ _ _ h)
theorem only_nothing (g) : Same Items (only g nothing) nothing := by
  by_cases h : g <;> simp [h, only, nothing, Same]
theorem only_one (g h x) : Same Items (only g (one h x)) (one (g ∧ h) x) := by
  by_cases k : g <;> simp [k, one, only] <;> rfl
theorem only_both (g K L M N) (h : Same Items (only g K) M) (k : Same Items (only g L) N) :
    Same Items (only g (both K L)) (both M N) := by
  cases h; cases k; by_cases k : g <;> simp [k, only, both] <;> rfl
theorem only_loop (g σ L M) (h : ∀ a, Same Items (only g (L a)) (M a)) :
    Same Items (only g (loop σ L)) (loop σ M) := by
  refine Eq.trans (α := List Value) ?_ (Items.loop σ _ _ h)
  by_cases k : g <;> simp [k, only, loop]
@[simp] theorem mem_one : y ∈ one g x ↔ g ∧ y = x := by by_cases h : g <;> simp [h, one, only]
@[simp] theorem mem_loop : y ∈ loop σ L ↔ ∃ a, y ∈ L a := by simp [loop, σ.complete]
theorem forall_mem_loop {p : Value → Prop} : (∀ y ∈ loop σ L, p y) ↔ ∀ a, ∀ y ∈ L a, p y :=
  ⟨fun h a y k => h y (mem_loop.2 ⟨a, k⟩), fun h y k => (mem_loop.1 k).elim (h · y)⟩

def flatten (xs : Value) : Value := xs.withItems (·.foldr append (seq []))
def items : Value → List Value | seq xs => xs | _ => []
theorem flatten_eq (L) :
    flatten (seq L) = if ∀ x ∈ L, ∃ K, x = seq K then seq (L.flatMap items) else undefined := by
  induction L with
  | nil => simp [flatten, withItems]
  | cons x L ih =>
    show append x (flatten (seq L)) = _
    rw [ih]; simp only [List.forall_mem_cons]
    by_cases h : ∀ x ∈ L, ∃ K, x = seq K
    all_goals first | simp only [eq_true h] | simp only [eq_false h]
    all_goals cases x <;> simp [append, withItems, items]
theorem lists_flatten (m d L M) : Lists m (flatten (seq L)) d M ↔
    (d ↔ ∀ x ∈ L, ∃ K, x = seq K) ∧ (d → m.Like (L.flatMap items) M) := by
  rw [flatten_eq]; unfold Lists; by_cases h : d <;> split <;> rename_i k <;> simp only [h, k] <;> simp
  all_goals grind

def provided (x y : Value) : Value := x.withItems fun _ => y

namespace Lists
theorem itself (L) : Lists .order (seq L) True L := by simp [Lists, Keeps.Like]
theorem counts (x d L) (h : Lists .order x d L) : Lists .counts x d L := by
  simp only [Lists, Keeps.Like] at *; grind [List.Perm.refl]
theorem members (x d L) (h : Lists .counts x d L) : Lists .members x d L :=
  ⟨fun k => let ⟨K, e, like⟩ := h.1 k; ⟨K, e, like.mem⟩, h.2⟩
theorem change (m x d e L) (h : Lists m x d L) (k : Same Prop d e) : Lists m x e L := k ▸ h
theorem single (x) : Lists .order (seq [x]) True (one True x) := by simp [Lists, Keeps.Like, one, only]
theorem everyone (σ : Domain) (up : σ.type → Value) :
    Lists .order (seq (σ.all.map up)) True (loop σ fun a => one True (up a)) := by
  simp [Lists, Keeps.Like, one, only, loop, List.map_eq_flatMap]
theorem these (σ : Domain) (up : σ.type → Value) (l L) (h : Are σ l) (k : Lists .order (seq (l.map up)) True L) :
    Lists .order (seq (σ.all.map up)) True L := by cases h; exact k
theorem defined (m x d L) (h : Lists m x d L) : Is (defined x) True (truth d) := by
  by_cases k : d
  · obtain ⟨K, rfl, _⟩ := h.1 k; simp [Is, Value.defined, truth, k]
  · simp [Is, Value.defined, truth, k, h.2 k]
theorem needing (m n x d K y e L) (h : Lists m x d K) (k : Lists n y e L) :
    Lists n (provided x y) (d ∧ e) L := by
  unfold provided
  by_cases hd : d
  · obtain ⟨_, rfl, _⟩ := h.1 hd; simpa [hd, withItems] using k
  · simp [h.2 hd, hd, withItems, Lists]
theorem neither {f : List Value → List Value → Value} (h : Lists m x d K) (k : Lists m y e L) (no : ¬(d ∧ e)) :
    (x.withItems fun xs => y.withItems (f xs)) = undefined := by
  by_cases hd : d
  · rw [k.2 (by grind)]; cases x <;> rfl
  · rw [h.2 hd]; rfl
theorem append (m x y d e K L) (h : Lists m x d K) (k : Lists m y e L) :
    Lists m (append x y) (d ∧ e) (both K L) := by
  refine ⟨fun ⟨hd, he⟩ => ?_, neither h k⟩
  obtain ⟨_, rfl, a⟩ := h.1 hd; obtain ⟨_, rfl, b⟩ := k.1 he
  exact ⟨_, rfl, a.append b⟩
theorem map (m x d f L M) (h : Lists m x d L) (k : Same Items (mapped f L) M) : Lists m (map x f) d M := by
  cases k
  refine ⟨fun hd => ?_, fun hd => by rw [h.2 hd]; rfl⟩
  obtain ⟨K, rfl, like⟩ := h.1 hd
  exact ⟨_, rfl, by simpa [mapped, List.map_eq_flatMap] using like.flatMap fun x => [f x]⟩
theorem reverse (x d L) (h : Lists .counts x d L) : Lists .counts (reverse x) d L := by
  refine ⟨fun hd => ?_, fun hd => by rw [h.2 hd]; rfl⟩
  obtain ⟨K, rfl, like⟩ := h.1 hd
  exact ⟨_, rfl, K.reverse_perm.trans like⟩
theorem choose (m c a p x y d e K L M N) (g : Is c a (truth p)) (h : Lists m x d K) (k : Lists m y e L)
    (hm : Same Items (only p K) M) (hn : Same Items (only (¬p) L) N) :
    Lists m (choose c x y) (a ∧ sel Prop p d e) (both M N) := by
  cases hm; cases hn; cases g
  by_cases ha : a <;> by_cases hp : p <;> simp_all [Value.choose, truth, withBool, only, both, Lists]
theorem kept (c a p x) (g : Is c a (truth p)) :
    Lists .order (Value.choose c (seq [x]) (seq [])) a (one p x) := by
  cases g
  by_cases ha : a <;> by_cases hp : p <;>
    simp [ha, hp, Value.choose, truth, withBool, one, only, Lists, Keeps.Like]

theorem bind (m x f d e L M) (h : Lists m (Value.map x f) d L) (k : Lists m (flatten (seq L)) e M) :
    Lists m (Value.bind x f) (d ∧ e) M := by
  have : Value.bind x f = flatten (Value.map x f) := by cases x <;> rfl
  rw [this]
  by_cases hd : d
  · obtain ⟨K, same, like⟩ := h.1 hd
    rw [same, lists_flatten] at *
    exact ⟨by simp [hd, k.1, like.mem], fun he => (like.flatMap _).trans (k.2 he.2)⟩
  · simp [h.2 hd, Lists, hd, flatten, withItems]
theorem flatten_nothing (m) : Lists m (flatten (seq nothing)) True nothing :=
  (lists_flatten ..).2 ⟨by simp [show (nothing : List Value) = [] from rfl], fun _ => .refl ..⟩
theorem flatten_one (m g x d L M) (h : Lists m x d L) (k : Same Items (only g L) M) :
    Lists m (flatten (seq (one g x))) (¬g ∨ d) M := by
  cases k; rw [lists_flatten]
  by_cases hg : g
  · by_cases hd : d
    · obtain ⟨K, rfl, like⟩ := h.1 hd; simpa [hg, hd, one, only, items] using like
    · simp [hg, hd, h.2 hd]
  · simpa [hg, one, only] using .refl ..
theorem flatten_both (m K L d e M N) (h : Lists m (flatten (seq K)) d M)
    (k : Lists m (flatten (seq L)) e N) : Lists m (flatten (seq (both K L))) (d ∧ e) (both M N) := by
  rw [lists_flatten] at *
  exact ⟨by simp only [both, List.forall_mem_append, h.1, k.1], fun ⟨a, b⟩ => by simpa [both] using (h.2 a).append (k.2 b)⟩
theorem flatten_loop (m σ L d M) (h : ∀ a, Lists m (flatten (seq (L a))) (d a) (M a)) :
    Lists m (flatten (seq (loop σ L))) (All _ d) (loop σ M) := by
  simp only [lists_flatten, forall_mem_loop, All] at *
  refine ⟨forall_congr' fun a => (h a).1, fun k => ?_⟩
  unfold loop; induction σ.all with
  | nil => exact .refl ..
  | cons a l ih => simpa using ((h a).2 (k a)).append ih
end Lists

/-! Two sequences of one shape, side by side. -/

def Zips (K L M : List Value) : Prop := K.length = L.length ∧ K.zipWith (fun x y => seq [x, y]) L = M
theorem zips_nothing : Zips nothing nothing nothing := ⟨rfl, rfl⟩
theorem zips_one (g h x y) (e : Same Prop g h) : Zips (one g x) (one h y) (one g (seq [x, y])) := by
  cases e; by_cases k : g <;> simp [k, Zips, Ar.one, only]
theorem zips_both (A B C A' B' C') (h : Zips A B C) (k : Zips A' B' C') :
    Zips (both A A') (both B B') (both C C') := by simp_all [Zips, Ar.both, List.zipWith_append]
theorem zips_loop (σ A B C) (h : ∀ a, Zips (A a) (B a) (C a)) : Zips (loop σ A) (loop σ B) (loop σ C) := by
  unfold Ar.loop; induction σ.all with
  | nil => exact zips_nothing
  | cons a l ih => exact zips_both _ _ _ _ _ _ (h a) ih
theorem Lists.zip (x y d e K L M) (h : Lists .order x d K) (k : Lists .order y e L) (z : Zips K L M) :
    Lists .order (zip x y) (d ∧ e) M := by
  refine ⟨fun ⟨hd, he⟩ => ?_, h.neither k⟩
  obtain ⟨_, rfl, rfl⟩ := h.1 hd; obtain ⟨_, rfl, rfl⟩ := k.1 he
  exact ⟨_, rfl, z.2⟩

/-! Sums, conjunctions and maxima. -/

def asNumber : Value → Number | number x => x | _ => 0
theorem sum_eq (L) :
    sum (seq L) = if ∀ x ∈ L, ∃ u, x = number u then number (total L asNumber) else undefined := by
  induction L with
  | nil => simp [sum, withItems, whole, Ring.intCast_zero]
  | cons x L ih =>
    show add x (sum (seq L)) = _
    rw [ih]; simp only [List.forall_mem_cons]
    by_cases h : ∀ x ∈ L, ∃ u, x = number u
    all_goals first | simp only [eq_true h] | simp only [eq_false h]
    all_goals cases x <;> simp [add, withNumbers, withNumber, asNumber]
theorem is_sum (L d v) : Is (sum (seq L)) d (number v) ↔
    (d ↔ ∀ x ∈ L, ∃ u, x = number u) ∧ (d → total L asNumber = v) := by
  rw [sum_eq]; unfold Is; by_cases h : d <;> split <;> rename_i k <;> simp only [h, k] <;> simp
  all_goals grind
theorem total_append (K L) (f : α → Number) : total (K ++ L) f = total K f + total L f := by
  induction K <;> simp only [List.nil_append, List.cons_append, total_nil, total_cons] <;> grind
theorem Is.sum (x d L e v) (h : Lists .counts x d L) (k : Is (sum (seq L)) e v) :
    Is (sum x) (d ∧ e) v := by
  by_cases hd : d
  · obtain ⟨K, rfl, like⟩ := h.1 hd
    have : total K asNumber = total L asNumber := List.Perm.foldr_eq' like (by grind) _
    simpa [hd, sum_eq, this, like.mem] using k
  · simp [h.2 hd, hd, Is, Value.sum, withItems]
theorem Is.sum_nothing : Is (Value.sum (seq nothing)) True (number (int 0)) := Is.whole 0
theorem Is.sum_one (g x d v) (h : Is x d (number v)) :
    Is (Value.sum (seq (one g x))) (¬g ∨ d) (number (sel _ g v (int 0))) := by
  cases h; rw [is_sum, show int 0 = 0 from rfl]
  by_cases hg : g <;> by_cases hd : d <;> simp [hg, hd, one, only, asNumber]; grind
theorem Is.sum_both (K L d e u v) (h : Is (Value.sum (seq K)) d (number u))
    (k : Is (Value.sum (seq L)) e (number v)) :
    Is (Value.sum (seq (both K L))) (d ∧ e) (number (plus u v)) := by
  rw [is_sum] at *
  exact ⟨by simp only [both, List.forall_mem_append, h.1, k.1],
    fun ⟨a, b⟩ => by rw [both, total_append, h.2 a, k.2 b]; rfl⟩
theorem Is.sum_loop (σ L d v) (h : ∀ a, Is (Value.sum (seq (L a))) (d a) (number (v a))) :
    Is (Value.sum (seq (loop σ L))) (All _ d) (number (Sum σ v)) := by
  simp only [is_sum, forall_mem_loop, All] at *
  refine ⟨forall_congr' fun a => (h a).1, fun k => ?_⟩
  unfold loop Sum; induction σ.all with
  | nil => rfl
  | cons a l ih => simp [total_append, ih, (h a).2 (k a)]

theorem all_eq (L) : all (seq L) =
    if false' ∈ L then false' else if ∀ x ∈ L, x = true' then true' else undefined := by
  induction L with
  | nil => simp [all, withItems]
  | cons x L ih =>
    show and' x (all (seq L)) = _
    rw [ih]; by_cases h : false' ∈ L <;> by_cases k : ∀ x ∈ L, x = true' <;>
      rcases x with _ | ⟨_ | _⟩ | _ | _ | _ | _ | _ <;> simp_all [and', true', false'] <;> grind
theorem is_all (L d p) : Is (all (seq L)) d (truth p) ↔
    (false' ∈ L ↔ d ∧ ¬p) ∧ ((∀ x ∈ L, x = true') ↔ d ∧ p) := by
  rw [all_eq]; by_cases hd : d <;> by_cases hp : p <;> simp [Is, truth, hd, hp, true', false'] <;> grind
theorem Is.all (x d L e v) (h : Lists .members x d L) (k : Is (all (seq L)) e v) :
    Is (all x) (d ∧ e) v := by
  by_cases hd : d
  · obtain ⟨K, rfl, like⟩ := h.1 hd
    simpa [hd, all_eq, like.mem] using k
  · simp [h.2 hd, hd, Is, Value.all, withItems]
theorem Is.all_nothing : Is (Value.all (seq nothing)) True (truth True) := Is.true'
theorem Is.all_one (g x d p) (h : Is x d (truth p)) :
    Is (Value.all (seq (one g x))) (¬g ∨ d) (truth (¬g ∨ p)) := by
  cases h; rw [is_all]
  by_cases hg : g <;> by_cases hd : d <;> simp [hg, hd, truth, Value.true', Value.false']
theorem Is.all_both (K L d e p q) (h : Is (Value.all (seq K)) d (truth p))
    (k : Is (Value.all (seq L)) e (truth q)) :
    Is (Value.all (seq (both K L))) ((d ∧ e) ∨ (d ∧ ¬p) ∨ (e ∧ ¬q)) (truth (p ∧ q)) := by
  rw [is_all] at *; simp only [both, List.forall_mem_append]; simp only [List.mem_append, h, k]; grind
theorem Is.all_loop (σ L) (d p : σ.type → Prop) (h : ∀ a, Is (Value.all (seq (L a))) (d a) (truth (p a))) :
    Is (Value.all (seq (loop σ L))) (All _ d ∨ ¬All _ fun a => ¬(d a ∧ ¬p a)) (truth (All _ p)) := by
  simp only [is_all, forall_mem_loop, All] at *; simp only [mem_loop, h]; grind
theorem Is.forallOf (α : Type) (f) (d p : α → Prop) (h : ∀ a, Is (f a) (d a) (truth (p a))) :
    Is (forallOf α f) (All _ d ∨ ¬All _ fun a => ¬(d a ∧ ¬p a)) (truth (All _ p)) := by
  have (a : α) : (f a = Value.false' ↔ d a ∧ ¬p a) ∧ (f a = Value.true' ↔ d a ∧ p a) := by
    rw [h a]; by_cases hd : d a <;> simp [hd, truth, Value.true', Value.false']
  have same : Value.forallOf α f =
      if ∃ a, d a ∧ ¬p a then Value.false' else if ∀ a, d a ∧ p a then Value.true' else .undefined := by
    simp only [Value.forallOf, this]
  rw [same]; clear same this h; unfold Is All
  by_cases hd : ∀ a, d a <;> by_cases hp : ∀ a, p a <;> by_cases k : ∃ a, d a ∧ ¬p a <;>
    simp only [truth, sel, Value.true', Value.false'] <;> grind
/-- When a quantifier is true and when it is false, given when its body is. -/
theorem kleene (α : Type) (d p t f : α → Prop) (h : ∀ a, Same Prop (t a) (d a ∧ p a) ∧ Same Prop (f a) (d a ∧ ¬p a)) :
    Same Prop (All _ t) (All _ d ∧ All _ p) ∧
    Same Prop (All _ fun a => ¬f a) (All _ fun a => ¬(d a ∧ ¬p a)) ∧
    (¬All _ p ∨ All _ fun a => ¬f a) ∧ (¬All _ d ∨ All _ p ∨ ¬All _ fun a => ¬f a) ∧
    (¬All _ (fun a => ¬d a) ∨ All _ fun a => ¬f a) := by
  simp only [Same, All] at *; grind

/-- All are numbers if `d` holds, there is one if `p` does, and then `v` is the greatest. -/
def Tops (L : List Value) (d p : Prop) (v : Number) : Prop :=
  (d ↔ ∀ x ∈ L, ∃ u, x = number u) ∧ (p ↔ ∃ x, x ∈ L) ∧
  (d → p → number v ∈ L ∧ ∀ u, number u ∈ L → ¬v < u)
theorem Tops.nothing : Tops nothing True False (int 0) := by
  simp [Tops, show (Ar.nothing : List Value) = [] from rfl]
theorem Tops.one (g x d v) (h : Is x d (number v)) : Tops (one g x) (¬g ∨ d) g v := by
  cases h; by_cases hg : g <;> by_cases hd : d <;> simp [Tops, hg, hd]; grind
theorem Tops.both (K L d e p q u v) (h : Tops K d p u) (k : Tops L e q v) :
    Tops (both K L) (d ∧ e) (p ∨ q) (sel _ q (sel _ p (sel _ (Less u v) v u) v) u) := by
  simp only [Tops, Ar.both, Less, List.mem_append, sel] at *
  refine ⟨by grind, by grind, fun _ _ => ⟨by grind, by grind⟩⟩
theorem Tops.loop (σ L d p v) (h : ∀ a, Tops (L a) (d a) (p a) (v a)) :
    Tops (loop σ L) (All _ d) (¬All _ fun a => ¬p a) (Greatest σ p v) := by
  have bound := Greatest.bound σ p v; have attained := Greatest.attained σ p v
  simp only [Tops, forall_mem_loop, All, Less, Same] at *; simp only [mem_loop]
  refine ⟨forall_congr' fun a => (h a).1, by simp [(h _).2.1]; exact exists_comm, fun hd hp => ⟨by grind, fun u ⟨a, k⟩ => ?_⟩⟩
  have := h a; have := bound a; have := hd a; grind
theorem greatest_of (start : Value) (L : List Value) :
    (∃ x ∈ start :: L, ∀ u, x ≠ number u) ∧ (L ≠ [] → L.foldr max start = undefined) ∨
    (∀ x ∈ start :: L, ∃ u, x = number u) ∧
      ∃ v, L.foldr max start = number v ∧ number v ∈ start :: L ∧ ∀ u, number u ∈ start :: L → ¬v < u := by
  induction L with
  | nil => cases start <;> simp; grind
  | cons x L ih =>
    rcases ih with ⟨⟨y, mem, bad⟩, k⟩ | ⟨good, v, e, mem, top⟩
    · refine .inl ⟨⟨y, by grind, bad⟩, fun _ => ?_⟩
      have : ∀ u, L.foldr max start ≠ number u := by cases L <;> grind
      rw [List.foldr_cons]; generalize L.foldr max start = z at *
      cases x <;> cases z <;> simp_all [Value.max, Value.choose, lt, withNumbers, withNumber, withBool]
    · rw [List.foldr_cons, e]
      cases x
      case number u =>
        refine .inr ⟨by grind, if u < v then v else u, ?_, by grind, by grind⟩
        simp [Value.max, Value.choose, lt, withNumbers, withNumber, withBool]; grind
      all_goals exact .inl ⟨⟨_, .tail _ (.head _), by simp⟩, fun _ => rfl⟩
theorem Is.maximum (x d L e p v) (h : Lists .members x d L) (k : Tops L e p v) :
    Is (maximum x) (d ∧ p ∧ e) (number v) := by
  by_cases hd : d
  case neg => simp [h.2 hd, hd, Is, Value.maximum, withItems]
  obtain ⟨K, rfl, like⟩ := h.1 hd
  simp only [Tops, ← like.mem] at k
  cases K with
  | nil => simp_all [Is, Value.maximum, withItems, first, item]
  | cons y K =>
    have hp : p := k.2.1.2 ⟨y, .head _⟩
    show (y :: K).foldr max y = _
    rcases greatest_of y (y :: K) with ⟨bad, same⟩ | ⟨good, w, same, mem, top⟩
    · have : ¬e := by grind
      simp [this, same (by simp), -List.foldr_cons]
    · have he : e := by grind
      have := top v (.tail _ (k.2.2 he hp).1); have := (k.2.2 he hp).2 w (by grind)
      rw [same]; simp [hd, he, hp]; grind

/-! A whole number is the floor of some number. -/

noncomputable def forallInt (f : Value → Value) : Value := Value.forallOf Int fun k => f (Value.whole k)
noncomputable def forallNat (f : Value → Value) : Value := Value.forallOf Nat fun n => f (natural n)
theorem Is.forall_int (floors : FloorLaws) (f : Value → Value) (d v)
    (h : Is (Value.forallOf Number fun x => f (Value.floor (number x))) d v) :
    Is (forallInt f) d v := by
  unfold forallInt
  have each (p : Value → Prop) : (∀ x, p (f (Value.floor (number x)))) ↔ ∀ k, p (f (Value.whole k)) :=
    ⟨fun h k => floor_whole floors k ▸ h k, fun h _ => h _⟩
  have some := not_congr (each (· ≠ Value.false'))
  simp only [Classical.not_forall, Classical.not_not, ne_eq] at some
  simpa only [Value.forallOf, some, each (· = Value.true')] using h
theorem Is.forall_nat (floors : FloorLaws) (f : Value → Value) (d v)
    (h : Is (Value.forallOf Number fun x =>
      implies (le (Value.whole 0) (Value.floor (number x))) (f (Value.floor (number x)))) d v) :
    Is (forallNat f) d v := by
  unfold forallNat
  have guarded (k : Int) (y) : implies (le (Value.whole 0) (Value.whole k)) y =
      if k < 0 then Value.true' else Value.not' (Value.not' y) := by
    have : ((k : Number) < (0 : Int)) = (k < 0) := propext
      ⟨OrderedRing.lt_of_intCast_lt_intCast _ _, fun h => Ring.intCast_zero (α := Number) ▸ OrderedRing.neg_intCast_of_neg k h⟩
    simp only [le, Value.lt, Value.whole, withNumbers, withNumber, this]
    by_cases h : k < 0 <;> simp only [h] <;> rcases y with _ | ⟨_ | _⟩ | _ | _ | _ | _ | _ <;> rfl
  have twice (y b) : Value.not' (Value.not' y) = .bool b ↔ y = .bool b := by
    cases y <;> simp [Value.not', withBool]
  have each (p : Value → Prop) (yes : p Value.true') (same : ∀ y, p (Value.not' (Value.not' y)) ↔ p y) :
      (∀ k, p (implies (le (Value.whole 0) (Value.whole k)) (f (Value.whole k)))) ↔ ∀ n, p (f (natural n)) := by
    have cast (n : Nat) : Value.whole n = natural n := congrArg number (Ring.intCast_natCast n)
    simp only [guarded]
    refine ⟨fun h n => by simpa [same, cast, Int.not_ofNat_neg] using h n, fun h k => ?_⟩
    cases k with
    | ofNat n => simpa [same, cast, Int.not_ofNat_neg] using h n
    | negSucc n => rwa [if_pos (Int.negSucc_lt_zero n)]
  have some := not_congr (each (· ≠ Value.false') nofun fun y => not_congr (twice y _))
  simp only [Classical.not_forall, Classical.not_not, ne_eq] at some
  simpa only [forallInt, Value.forallOf, some, each (· = Value.true') rfl (twice · _)] using
    Is.forall_int floors (fun k => implies (le (Value.whole 0) k) (f k)) d v h

/-! Distinct members, sets and allocations. -/

theorem loop_eq (σ) (p : σ.type → Prop) (x : σ.type → Value) :
    loop σ (fun a => one (p a) (x a)) = (σ.all.filter (p ·)).map x := by
  unfold loop; induction σ.all with
  | nil => rfl
  | cons a l ih => rw [List.flatMap_cons, ih]; by_cases k : p a <;> simp [k, one, only]
theorem firstOfEach_map (α up) (atomic : Atomic α up) (l : List α) :
    firstOfEach (l.map up) = (once l).map up := by
  induction l with
  | nil => rfl
  | cons a l ih =>
    simp only [List.map_cons, firstOfEach, once, ih, List.filter_map]
    congr; funext b; have := atomic a b; grind
theorem Lists.distinct (τ σ : Domain) (once : Once σ) (up) (atomic : Atomic σ.type up) (xs d)
    (g : τ.type → Prop) (x : τ.type → Value) (e : τ.type → Prop) (key : τ.type → σ.type)
    (h : Lists .members xs d (loop τ fun a => one (g a) (x a))) (k : ∀ a, Is (x a) (e a) (up (key a))) :
    Lists .counts (distinct xs) (d ∧ All _ fun a => ¬g a ∨ e a)
      (loop σ fun l => one (¬All _ fun a => ¬(g a ∧ Same _ (key a) l)) (up l)) := by
  have test := Is.all _ _ _ _ _
    (Lists.map _ _ _ (fun x => eq x x) _ _ h (mapped_loop _ _ _ _ fun _ => mapped_one ..))
    (Is.all_loop _ _ _ _ fun a => Is.all_one (g a) _ _ _ (Is.eq _ _ _ _ _ _ atomic _ _ (k a) (k a)))
  simp only [Is, Same, All, and_self, or_true, not_true_eq_false, and_false, not_false_eq_true, implies_true,
    or_false] at test
  unfold Value.distinct forall'; rw [test]
  by_cases good : d ∧ ∀ a, ¬g a ∨ e a
  case neg => exact ⟨fun k => absurd k good, fun _ => by simp [sel, good, Value.choose, withBool]⟩
  refine ⟨fun _ => ?_, fun k => absurd good k⟩
  obtain ⟨K, rfl, like⟩ := h.1 good.1
  have mem (y) : y ∈ K ↔ ∃ a, g a ∧ y = up (key a) := by
    simp only [like.mem, mem_loop, mem_one]; have := good.2; grind [Is, sel]
  have injective (u v) (h : up u = up v) : u = v := by have := atomic u v; have := atomic v v; grind
  obtain ⟨l, rfl⟩ : ∃ l : List σ.type, K = l.map up := by
    have : ∀ y ∈ K, ∃ u, y = up u := by grind
    clear like mem h test
    induction K with
    | nil => exact ⟨[], rfl⟩
    | cons y K ih =>
      obtain ⟨l, rfl⟩ := ih (by grind); obtain ⟨u, rfl⟩ := this y (.head _); exact ⟨u :: l, rfl⟩
  refine ⟨(Ar.once l).map up, by
    simp [sel, good, truth, Value.choose, withBool, withItems, firstOfEach_map _ _ atomic], ?_⟩
  rw [loop_eq]
  refine List.Perm.map _ ((List.perm_ext_iff_of_nodup (nodup_once l) (List.Pairwise.filter _ once)).2 fun u => ?_)
  have := mem (up u)
  simp only [mem_once, List.mem_filter, σ.complete, All, Same, List.mem_map] at *; grind

theorem mem_subsets (l : List α) (once : l.Nodup) (x : α → Value) (found : List (List Value)) (K) :
    K ∈ (l.map x).foldl (fun found x => found ++ found.map (· ++ [x])) found ↔
      ∃ F ∈ found, ∃ c : α → Prop, K = F ++ (l.filter (c ·)).map x := by
  induction l generalizing found with
  | nil => simp
  | cons a l ih =>
    have others (c : α → Prop) (p : Prop) : l.filter (fun b => (b = a ∧ p) ∨ (b ≠ a ∧ c b)) = l.filter (c ·) :=
      List.filter_congr (by grind)
    rw [List.map_cons, List.foldl_cons, ih (by grind)]
    constructor
    · rintro ⟨F, h, c, rfl⟩
      rcases List.mem_append.1 h with h | h
      · exact ⟨F, h, fun b => (b = a ∧ False) ∨ (b ≠ a ∧ c b), by have := others c False; simp_all⟩
      · obtain ⟨G, k, rfl⟩ := List.mem_map.1 h
        exact ⟨G, k, fun b => (b = a ∧ True) ∨ (b ≠ a ∧ c b), by have := others c True; simp_all⟩
    · rintro ⟨F, h, c, rfl⟩
      by_cases k : c a
      · exact ⟨F ++ [x a], by simp [h], c, by simp [k]⟩
      · exact ⟨F, by simp [h], c, by simp [k]⟩
theorem Lists.subsets (σ) (once : Once σ) (xs d) (g : σ.type → Prop) (x : σ.type → Value)
    (h : Lists .order xs d (loop σ fun a => one (g a) (x a))) :
    Lists .members (subsets xs) d (loop (Functions σ Truths) fun c =>
      one (All _ fun a => ¬c a ∨ g a) (seq (loop σ fun a => one (c a) (x a)))) := by
  refine ⟨fun hd => ?_, fun hd => by rw [h.2 hd]; rfl⟩
  obtain ⟨_, rfl, rfl⟩ := h.1 hd
  refine ⟨_, rfl, fun y => ?_⟩
  rw [mem_loop]
  simp only [mem_one, loop_eq, List.mem_map, mem_subsets _ (List.Pairwise.filter _ once), List.filter_filter,
    List.mem_singleton, exists_eq_left, List.nil_append]
  have same (p q) (h : ∀ a, p a = q a) : seq ((σ.all.filter p).map x) = seq ((σ.all.filter q).map x) := by
    rw [funext h]
  constructor
  · rintro ⟨_, ⟨c, rfl⟩, rfl⟩
    exact ⟨fun a => c a ∧ g a, fun a => by grind, 
      (same _ _ fun a => by simp).trans (congrArg seq (loop_eq σ _ x).symm)⟩
  · rintro ⟨c, within, rfl⟩
    exact ⟨_, ⟨c, rfl⟩, 
      (same _ _ fun a => by have := within a; grind).trans (congrArg seq (loop_eq σ _ x).symm)⟩

def allocationOf (owner : Resource → Agent) : Value :=
  seq (Listed.all.map fun r => seq [agent (owner r), resource r])
theorem mem_choices (l : List Resource) (once : l.Nodup) (K) :
    K ∈ choices (Listed.all.map agent) (l.map resource) ↔
      ∃ owner : Resource → Agent, K = l.map fun r => seq [agent (owner r), resource r] := by
  induction l generalizing K with
  | nil => have : Nonempty (Resource → Agent) := ⟨fun _ => Listed.someone⟩; simp [choices]
  | cons r l ih =>
    simp only [List.map_cons, choices, List.mem_flatMap, List.mem_map, ih (by grind)]
    constructor
    · rintro ⟨_, ⟨a, _, rfl⟩, _, ⟨owner, rfl⟩, rfl⟩
      exact ⟨fun s => if s = r then a else owner s, by simp; grind⟩
    · rintro ⟨owner, rfl⟩
      exact ⟨_, ⟨owner r, Listed.complete _, rfl⟩, _, ⟨owner, rfl⟩, rfl⟩
theorem Lists.allocations : Lists .members all_allocation True
    (loop (Functions Resources Agents) fun owner => one True (allocationOf owner)) := by
  refine ⟨fun _ => ⟨_, rfl, fun y => ?_⟩, by simp⟩
  rw [mem_loop]; simp only [mem_one, List.mem_map, mem_choices _ Listed.nodup]
  exact ⟨fun ⟨_, ⟨owner, h⟩, k⟩ => ⟨owner, trivial, by rw [← k, h]; rfl⟩,
    fun ⟨owner, _, h⟩ => ⟨_, ⟨owner, rfl⟩, h.symm⟩⟩
theorem Is.gives (owner x y d e a r) (h : Is x d (agent a)) (k : Is y e (resource r)) :
    Is (gives (allocationOf owner) x y) (d ∧ e) (truth (Same _ a (owner r))) := by
  cases h; cases k
  show Value.not' (Value.all (seq _)) = _
  have some : ¬∀ _ : Resource, False := (· Listed.someone)
  have same : (∃ s, owner s = a ∧ s = r) ↔ a = owner r := ⟨by grind, fun h => ⟨r, h.symm, rfl⟩⟩
  rw [all_eq]
  by_cases hd : d <;> by_cases he : e <;>
    simp [hd, he, Value.eq, isComplete, areComplete, isSame, areSame, Value.not', withBool, Value.true',
      Value.false', Listed.complete, truth, Same, some, same]
  by_cases k : a = owner r
  · simp [k]
  · have : ∀ s, ¬owner s = a ∨ ¬s = r := by grind
    simp [k, this]
end Ar
