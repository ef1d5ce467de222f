import Ar.Meanings
import Ar.Order
/-! What the operations that go by position do to a sequence whose order is known. -/
set_option linter.unusedSectionVars false
namespace Ar
open Lean.Grind Std Classical Value
variable [World]

/-- Where `d` holds, it has an item for each member who meets the guard, in the order of the rank. -/
def Ranked (σ : Domain) (v : Value) (d : Prop) (g : σ.type → Prop) (r : σ.type → Number) (x : σ.type → Value) :=
  (d → ∃ l, v = seq (l.map x) ∧ InOrder g r l) ∧ (¬d → v = undefined)
/-- In that order, `p` is the place of each. -/
def Places (σ : Domain) (g : σ.type → Prop) (r p : σ.type → Number) := ∀ l, InOrder g r l → Numbers p l

theorem Places.by_rank (σ) (once : Once σ) (g r) : Places σ g r (Position σ g r fun _ => int 0) :=
  fun _ h => Position.numbers once h.mem (h.rises.imp .inl)
theorem InOrder.unique (h : InOrder g r l) (k : InOrder g r m) : l = m :=
  (h.perm k).eq_of_pairwise (by grind) h.rises k.rises
theorem Places.itself (σ) (once : Once σ) (g key tie) : Places σ g (Position σ g key tie) (Position σ g key tie) :=
  fun _ h => let ⟨_, order, numbers, _⟩ := Position.listed once g key tie; order.unique h ▸ numbers
theorem Places.reversed (σ) (once : Once σ) (g key tie) :
    Places σ g (fun a => times (int (-1)) (Position σ g key tie a))
      fun a => plus (plus (Count σ g) (int (-1))) (times (int (-1)) (Position σ g key tie a)) := fun _ h i k => by
  obtain ⟨l, order, numbers, _⟩ := Position.listed once g key tie
  cases order.reverse.unique h
  have : ofNat (l.length - 1 - i + i) = ofNat (l.length - 1 - i) + ofNat i := Semiring.natCast_add ..
  have last := ofNat_succ (l.length - 1 - i + i)
  rw [this, show l.length - 1 - i + i + 1 = l.length by simp at k; omega] at last
  show Count σ g + -1 + -1 * Position σ g key tie _ = _
  rw [List.getElem_reverse, numbers, Count.length once order.nodup order.mem, last]; grind

/-- The count that a number stands for has the same naturals below it. -/
theorem counted (floors : FloorLaws) (u : Number) :
    ∃ n, (∀ f, withCount (number u) f = f n) ∧ ∀ i, i < n ↔ ofNat i < u := by
  refine ⟨_, fun _ => rfl, fun i => ?_⟩
  have ⟨low, high⟩ := floors (-u)
  generalize World.floor (-u) = k at *
  have below := OrderedRing.nonpos_intCast_of_nonpos (R := Number) (i + k + 1)
  have above := OrderedRing.nonneg_intCast_of_nonneg (R := Number) (i + k)
  simp only [Ring.intCast_add, Ring.intCast_one, Ring.intCast_natCast] at below above
  unfold ofNat; generalize (i : Number) = x at *; generalize (k : Number) = y at *; grind
theorem floor_of_whole (floors : FloorLaws) (x) : Whole x → Same _ (floorOf x) x := by
  rintro ⟨k, rfl⟩; exact congrArg ofInt (floor_whole floors k)
theorem Numbers.split (h : Numbers p l) (k : ∀ i, i < n ↔ ofNat i < u) :
    (∀ a ∈ l.take n, p a < u) ∧ ∀ a ∈ l.drop n, ¬p a < u := by
  simp only [List.mem_take_iff_getElem, List.mem_drop_iff_getElem]
  constructor <;> rintro _ ⟨j, _, rfl⟩ <;> rw [h, ← k] <;> omega
theorem InOrder.split (order : InOrder g r l) (h : Numbers p l) (k : ∀ i, i < n ↔ ofNat i < u) :
    InOrder (fun a => g a ∧ Less (p a) u) r (l.take n) ∧ InOrder (fun a => g a ∧ ¬Less (p a) u) r (l.drop n) := by
  have ⟨front, back⟩ := h.split k
  have mem (a) : g a ↔ a ∈ l.take n ∨ a ∈ l.drop n := by rw [← List.mem_append, List.take_append_drop, order.mem]
  refine ⟨⟨fun a => ?_, order.rises.take⟩, ⟨fun a => ?_, order.rises.drop⟩⟩ <;>
    (have := front a; have := back a; rw [mem, Less]; clear front back mem k; grind only)
theorem foldr_insert (key : Value → Value) (x : α → Value) (k : α → Number) (l : List α)
    (h : ∀ a ∈ l, key (x a) = number (k a)) : (l.map x).foldr (Value.insert key) [] = (sortedBy k l).map x := by
  have step (a) (m : List α) (ha : key (x a) = number (k a)) (h : ∀ b ∈ m, key (x b) = number (k b)) :
      Value.insert key (x a) (m.map x) = (insertedBy k a m).map x := by
    induction m with
    | nil => rfl
    | cons b m ih =>
      by_cases e : k b < k a <;> simp [Value.insert, insertedBy, ha, h b (.head _), e, Value.lt, withNumbers,
        withNumber, isSame, Value.true', ih fun c k => h c (.tail _ k)]
  induction l with
  | nil => rfl
  | cons a l ih =>
    rw [List.map_cons, List.foldr_cons, ih fun c k => h c (.tail _ k)]
    exact step a _ (h a (.head _)) fun c k => h c (.tail _ (mem_sortedBy.1 k))
/-- A sort is defined where the sum of its keys is. -/
theorem sortBy_cases (h : Is (sumOf v key) e (number s)) : (¬e → sortBy v key = undefined) ∧
    (e → ∃ K, v = seq K ∧ sortBy v key = seq (K.foldr (Value.insert key) []) ∧ ∀ y ∈ K, ∃ u, key y = number u) := by
  refine ⟨fun k => by rw [sortBy, h, eq_false k, sel_false]; rfl, fun k => ?_⟩
  have defined : sumOf v key = number s := by rw [h, eq_true k, sel_true]
  cases v
  case seq K => exact ⟨K, rfl, by rw [sortBy, defined]; rfl, fun y m => ((is_sum ..).1 h).1.1 k _ (List.mem_map_of_mem m)⟩
  all_goals cases defined
theorem Is.of_number (h : Is y e (number u)) : (∃ w, y = number w) → y = number u := by grind [Is, sel]

namespace Ranked
theorem of_lists (σ : Domain) (v : Value) (d : Prop) (g : σ.type → Prop) (x : σ.type → Value) (once : Once σ)
    (h : Lists .order v d (loop σ fun a => one (g a) (x a))) :
    Ranked σ v d g (Index σ) x := by
  refine ⟨fun k => ?_, h.2⟩
  obtain ⟨_, rfl, rfl⟩ := h.1 k
  exact ⟨_, congrArg seq (loop_eq ..), by simp [σ.complete], (Index.numbers once).rises.filter _⟩
theorem sort (σ : Domain) (v : Value) (d : Prop) (g : σ.type → Prop) (x : σ.type → Value) (once : Once σ)
    (h : Lists .counts v d (loop σ fun a => one (g a) (x a))) (e s)
    (defined : Is (sumOf v fun y => y) e (number s)) (c : σ.type → Prop) (u : σ.type → Number)
    (keys : ∀ a, Is (x a) (c a) (number (u a))) : Ranked σ (sort v) e g (Position σ g u fun _ => int 0) x := by
  refine ⟨fun k => ?_, (sortBy_cases defined).1⟩
  obtain ⟨K, rfl, sorted, numbers⟩ := (sortBy_cases defined).2 k
  obtain ⟨_, same, like⟩ := h.1 (byContradiction fun k => nomatch h.2 k); cases same
  obtain ⟨l, order, _, rises⟩ := Position.listed once g u fun _ => int 0
  have perm : K.Perm (l.map x) := List.Perm.trans like <| loop_eq .. ▸ .map _
    (InOrder.perm ⟨by simp [σ.complete], (Index.numbers once).rises.filter _⟩ order)
  have own (y) (m : y ∈ K) : y = number (asNumber y) := by obtain ⟨_, rfl⟩ := numbers y m; rfl
  have key (a) (m : a ∈ l) : asNumber (x a) = u a :=
    congrArg asNumber ((keys a).of_number (numbers _ (perm.mem_iff.2 (List.mem_map_of_mem m))))
  have inserted := foldr_insert (fun y => y) id asNumber K own
  simp only [List.map_id] at inserted
  refine ⟨l, sorted.trans (congrArg seq (inserted.trans ?_)), order⟩
  refine ((sortedBy_perm ..).trans perm).eq_of_pairwise (le := fun y z => asNumber y ≤ asNumber z)
    (fun y z hy hz p q => ?_) ?_ (List.pairwise_map.2 (rises.imp_of_mem fun ha hb p => ?_))
  · rw [own y (mem_sortedBy.1 hy), own z (perm.mem_iff.2 hz), Std.le_antisymm p q]
  · exact (sortedBy_pairwise _ (List.pairwise_of_forall fun _ _ => trivial)).imp
      (·.elim Std.le_of_lt (Std.le_of_eq ·.1))
  · rw [key _ ha, key _ hb]; exact p.elim Std.le_of_lt (Std.le_of_eq ·.1)

variable (σ : Domain) (v : Value) (d : Prop) (g : σ.type → Prop) (r : σ.type → Number) (x : σ.type → Value)
variable (h : Ranked σ v d g r x)
include h
theorem lists (once : Once σ) : Lists .counts v d (loop σ fun a => one (g a) (x a)) := by
  refine ⟨fun k => ?_, h.2⟩
  obtain ⟨l, rfl, order⟩ := h.1 k
  exact ⟨_, rfl, loop_eq .. ▸ List.Perm.map _
    (order.perm ⟨by simp [σ.complete], (Index.numbers once).rises.filter _⟩)⟩
theorem change (e f s) (hd : Same Prop d e) (hg : ∀ a, Same Prop (g a) (f a)) (hr : ∀ a, Same _ (r a) (s a)) :
    Ranked σ v e f s x := by cases hd; rwa [← funext hg, ← funext hr]
theorem numbers (c : σ.type → Prop) (u : σ.type → Number) (each : ∀ a, Is (x a) (c a) (number (u a)))
    (all : ¬d ∨ All _ fun a => ¬g a ∨ c a) : Ranked σ v d g r fun a => number (u a) := by
  refine ⟨fun k => ?_, h.2⟩
  obtain ⟨l, rfl, order⟩ := h.1 k
  refine ⟨l, congrArg seq (List.map_congr_left fun a m => ?_), order⟩
  exact (each a).trans (if_pos ((all.resolve_left (· k) a).resolve_left (· ((order.mem a).1 m))))
theorem map (f) : Ranked σ (map v f) d g r fun a => f (x a) := by
  refine ⟨fun k => ?_, fun k => by rw [h.2 k]; rfl⟩
  obtain ⟨l, rfl, order⟩ := h.1 k; exact ⟨l, congrArg seq List.map_map, order⟩
theorem reverse : Ranked σ (reverse v) d g (fun a => times (int (-1)) (r a)) x := by
  refine ⟨fun k => ?_, fun k => by rw [h.2 k]; rfl⟩
  obtain ⟨l, rfl, order⟩ := h.1 k; exact ⟨_, congrArg seq List.map_reverse.symm, order.reverse⟩
theorem filter (f : Value → Value) (c p : σ.type → Prop) (tests : ∀ a, Is (f (x a)) (c a) (truth (p a))) :
    Ranked σ (filter v f) (d ∧ All _ fun a => ¬g a ∨ c a) (fun a => g a ∧ p a) r x := by
  have each (l : List σ.type) : Value.filter (seq (l.map x)) f =
      sel _ (∀ a ∈ l, c a) (seq ((l.filter (p ·)).map x)) undefined := by
    induction l with
    | nil => simp; rfl
    | cons a l ih =>
      show append (Value.choose (f (x a)) _ _) (Value.filter (seq (l.map x)) f) = _
      rw [ih, tests a]; simp only [List.forall_mem_cons]; generalize (∀ a ∈ l, c a) = rest
      by_cases hc : c a <;> by_cases hp : p a <;> by_cases k : rest <;>
        simp [hc, hp, k, truth, Value.choose, withBool, append, withItems]
  by_cases k : d
  case neg => exact ⟨(absurd ·.1 k), fun _ => by rw [h.2 k]; rfl⟩
  obtain ⟨l, rfl, order⟩ := h.1 k
  rw [each, show (∀ a ∈ l, c a) = (d ∧ All _ fun a => ¬g a ∨ c a) by simp [order.mem, k, All, Decidable.imp_iff_not_or]]
  exact ⟨fun k => ⟨_, if_pos k, order.filter p⟩, fun k => if_neg k⟩
theorem sortBy (once : Once σ) (key e s) (defined : Is (sumOf v key) e (number s)) (c : σ.type → Prop)
    (u : σ.type → Number) (keys : ∀ a, Is (key (x a)) (c a) (number (u a))) :
    Ranked σ (sortBy v key) e g (Position σ g u r) x := by
  refine ⟨fun k => ?_, (sortBy_cases defined).1⟩
  obtain ⟨K, rfl, sorted, numbers⟩ := (sortBy_cases defined).2 k
  obtain ⟨l, same, order⟩ := h.1 (byContradiction fun k => nomatch h.2 k); cases same
  have mem (a) : a ∈ sortedBy u l ↔ g a := mem_sortedBy.trans (order.mem a)
  rw [foldr_insert key x u l fun a m => (keys a).of_number (numbers _ (List.mem_map_of_mem m))] at sorted
  exact ⟨_, sorted, mem, (Position.numbers once mem (sortedBy_pairwise u (order.rises.imp .inl))).rises⟩
theorem zip_alike (w e y) (k : Ranked σ w e g r y) (once : Once σ) :
    Ranked σ (zip v w) (d ∧ e) g r fun a => seq [x a, y a] := by
  refine ⟨fun ⟨hd, he⟩ => ?_, (h.lists _ _ _ _ _ _ once).neither (k.lists _ _ _ _ _ _ once)⟩
  obtain ⟨l, rfl, order⟩ := h.1 hd; obtain ⟨_, rfl, other⟩ := k.1 he
  cases order.unique other
  exact ⟨l, congrArg seq (by simp), order⟩
theorem first (c w) (there : Is (x (Best σ g fun a => times (int (-1)) (r a))) c w) :
    Is (first v) (d ∧ (¬All _ fun a => ¬g a) ∧ g (Best σ g fun a => times (int (-1)) (r a)) ∧ c) w := by
  have bound := Best.bound σ g fun a => times (int (-1)) (r a)
  generalize Best .. = best at *
  by_cases hd : d
  case neg => simp [Is, h.2 hd, hd, Value.first, item, withItems]
  obtain ⟨_ | ⟨a, l⟩, rfl, order⟩ := h.1 hd
  · simp [Is, ← order.mem, Value.first, item, withItems]
  have meets := (order.mem a).1 (.head _)
  have ⟨own, (least : ¬-1 * r best < -1 * r a)⟩ := (bound a).resolve_left (· meets)
  obtain rfl : best = a := (List.mem_cons.1 ((order.mem _).2 own)).resolve_right fun later => by
    have := (List.pairwise_cons.1 order.rises).1 _ later; clear bound there h order; grind
  simpa [hd, own, show ¬All _ fun a => ¬g a from (· _ own), Value.first, item, withItems] using there

variable (p : σ.type → Number) (places : Places σ g r p)
include places
theorem zip (τ w e f s y) (k : Ranked τ w e f s y) (q) (others : Places τ f s q) (once : Once σ) (again : Once τ) :
    Lists .counts (zip v w) (d ∧ e)
      (loop σ fun a => loop τ fun b => one (g a ∧ f b ∧ Same _ (p a) (q b)) (seq [x a, y b])) := by
  refine ⟨fun ⟨hd, he⟩ => ?_, (h.lists _ _ _ _ _ _ once).neither (k.lists _ _ _ _ _ _ again)⟩
  obtain ⟨l, rfl, order⟩ := h.1 hd; obtain ⟨m, rfl, other⟩ := k.1 he
  let pairs := σ.all.flatMap fun a => (τ.all.filter fun b => g a ∧ f b ∧ Same _ (p a) (q b)).map (a, ·)
  have nodup : pairs.Nodup := List.pairwise_flatMap.2
    ⟨fun a _ => List.pairwise_map.2 ((List.Pairwise.filter _ again).imp (by simp)), List.Pairwise.imp (by grind) once⟩
  have distinct : (l.zip m).Nodup := List.pairwise_iff_getElem.2 fun i j _ _ less => by
    simp only [List.getElem_zip]
    exact mt (congrArg Prod.fst) (List.pairwise_iff_getElem.1 order.nodup i j _ _ less)
  have perm : (l.zip m).Perm pairs := (List.perm_ext_iff_of_nodup distinct nodup).2 fun ⟨a, b⟩ => by
    rw [show (a, b) ∈ pairs ↔ a ∈ l ∧ b ∈ m ∧ Same _ (p a) (q b) by
      simp [pairs, σ.complete, τ.complete, order.mem, other.mem], Same]
    constructor
    · intro mem
      obtain ⟨i, _, same⟩ := List.getElem_of_mem mem
      rw [List.getElem_zip] at same; cases same
      exact ⟨List.getElem_mem _, List.getElem_mem _, by rw [places l order, others m other]⟩
    · intro ⟨ha, hb, same⟩
      obtain ⟨i, _, rfl, one⟩ := (places l order).of_mem ha; obtain ⟨j, _, rfl, two⟩ := (others m other).of_mem hb
      rw [one, two, ofNat_eq] at same; cases same
      exact List.mem_iff_getElem.2 ⟨i, by simp; omega, List.getElem_zip⟩
  refine ⟨_, rfl, ?_⟩
  have := perm.map fun z => seq [x z.1, y z.2]
  simp only [loop_eq]; rw [List.zipWith_map, ← List.map_uncurry_zip_eq_zipWith]
  simp only [pairs, List.map_flatMap, List.map_map] at this
  refine this.trans (.of_eq (congrArg (σ.all.flatMap ·) (funext fun a => ?_)))
  exact congrArg (List.map _) (List.filter_congr fun b _ => by simp)

variable (floors : FloorLaws) (k : Value) (e : Prop) (u : Number) (hk : Is k e (number u))
include floors hk
omit places floors in
theorem strictly (f : Value → Value → Value) (left : ∀ k, f undefined k = undefined)
    (right : ∀ K, f (seq K) undefined = undefined) (no : ¬(d ∧ e)) : f v k = undefined := by
  by_cases hd : d
  · obtain ⟨l, rfl, _⟩ := h.1 hd; rw [hk, eq_false fun he => no ⟨hd, he⟩, sel_false, right]
  · rw [h.2 hd, left]
theorem take : Ranked σ (take v k) (d ∧ e) (fun a => g a ∧ Less (p a) u) r x := by
  refine ⟨fun ⟨hd, he⟩ => ?_, h.strictly _ _ _ _ _ _ _ _ _ hk Value.take (fun _ => rfl) fun _ => rfl⟩
  obtain ⟨l, rfl, order⟩ := h.1 hd; obtain ⟨n, count, below⟩ := counted floors u
  exact ⟨_, by simp [show k = _ from hk, he, Value.take, withItems, count], (order.split (places l order) below).1⟩
theorem drop : Ranked σ (drop v k) (d ∧ e) (fun a => g a ∧ ¬Less (p a) u) r x := by
  refine ⟨fun ⟨hd, he⟩ => ?_, h.strictly _ _ _ _ _ _ _ _ _ hk Value.drop (fun _ => rfl) fun _ => rfl⟩
  obtain ⟨l, rfl, order⟩ := h.1 hd; obtain ⟨n, count, below⟩ := counted floors u
  exact ⟨_, by simp [show k = _ from hk, he, Value.drop, withItems, count], (order.split (places l order) below).2⟩
theorem beside (pair : Value → Value → Value) :
    Ranked σ (v.withItems fun xs => (range k).withItems fun ys => seq (xs.zipWith pair ys)) (d ∧ e)
      (fun a => g a ∧ Less (p a) u) r fun a => pair (x a) (number (p a)) := by
  refine ⟨fun ⟨hd, he⟩ => ?_, h.strictly _ _ _ _ _ _ _ _ _ hk
    (fun v k => v.withItems fun xs => (range k).withItems fun ys => seq (xs.zipWith pair ys)) (fun _ => rfl) fun _ => rfl⟩
  obtain ⟨l, rfl, order⟩ := h.1 hd; obtain ⟨n, count, below⟩ := counted floors u
  refine ⟨_, ?_, (order.split (places l order) below).1⟩
  rw [hk, eq_true he, sel_true, range, count]
  refine congrArg seq (List.ext_getElem (by simp [Nat.min_comm]) fun i _ _ => ?_)
  simp [places l order i, whole, ofNat, Ring.intCast_natCast]
theorem zip_range : Ranked σ (Value.zip v (range k)) (d ∧ e) (fun a => g a ∧ Less (p a) u) r
    fun a => seq [x a, number (p a)] := h.beside _ _ _ _ _ _ p places floors k e u hk fun y z => seq [y, z]
theorem range_zip : Ranked σ (Value.zip (range k) v) (d ∧ e) (fun a => g a ∧ Less (p a) u) r
    fun a => seq [number (p a), x a] := by
  have (w : Value) : Value.zip w v = v.withItems fun xs => w.withItems fun ys => seq (xs.zipWith (fun y z => seq [z, y]) ys) := by
    cases w <;> cases v <;> first | rfl | exact congrArg seq List.zipWith_comm
  rw [this]; exact h.beside _ _ _ _ _ _ p places floors k e u hk fun y z => seq [z, y]
theorem at' (once : Once σ) (c w) (there : Is (x (Best σ (fun a => g a ∧ Same _ (p a) u) fun _ => int 0)) c w) :
    Is (at' v k) ((d ∧ e ∧ Same _ (floorOf u) u ∧ ¬Less u (int 0) ∧ Less u (Count σ g)) ∧ c) w := by
  by_cases he : e
  case neg => simp [Is, show k = _ from hk, he, Value.at', withCount, withNumber]
  obtain ⟨n, count, below⟩ := counted floors u
  have value : Value.at' v k = if u = ofNat n then v.item n else undefined := by
    rw [hk, eq_true he, sel_true, Value.at', count]
    simp only [whole, Ring.intCast_natCast]
    by_cases same : u = (n : Number) <;> simp [Value.eq, isComplete, isSame, Value.choose, withBool, ofNat, same]
  by_cases hd : d
  case neg => rw [value]; simp [Is, h.2 hd, hd, item, withItems]
  obtain ⟨l, rfl, order⟩ := h.1 hd
  rw [value, Count.length once order.nodup order.mem]; clear value count
  by_cases natural : u = ofNat n
  case neg =>
    refine (if_neg natural).trans (if_neg fun ⟨⟨_, _, (whole : _ = _), low, _⟩, _⟩ => natural ?_).symm
    obtain ⟨m, rfl⟩ := (whole ▸ whole_floorOf u).natural low
    simp only [ofNat_lt] at below
    have := below m; have := below n; exact congrArg _ (by omega)
  subst natural
  simp only [hd, he, floor_of_whole floors _ (whole_ofNat n), nonneg_ofNat, not_false_eq_true, true_and, if_true]
  rw [Less, ofNat_lt]
  by_cases inside : n < l.length
  case neg => simp [Is, inside, item, withItems]
  have ⟨⟨meets, (same : _ = _)⟩, _⟩ := (Best.bound σ (fun a => g a ∧ Same _ (p a) (ofNat n)) (fun _ => int 0) l[n]).resolve_left
    (· ⟨(order.mem _).1 (List.getElem_mem _), places l order n inside⟩)
  obtain ⟨i, _, best, place⟩ := (places l order).of_mem ((order.mem _).2 meets)
  rw [place, ofNat_eq] at same; cases same
  simpa [inside, item, withItems, best] using there
end Ranked

/-! A range is the positions of a sort's members, and then some more numbers. -/

/-- The naturals below `m` that meet the guard. -/
def Naturals (g : Number → Prop) (L : List Value) (m : Number) : Prop :=
  ∃ n, m = ofNat n ∧ L = ((List.range n).map ofNat).flatMap fun i => one (g i) (number i)
theorem Naturals.nothing (g) : Naturals g nothing (int 0) := ⟨0, ofNat_zero.symm, rfl⟩
theorem Naturals.everyone (g σ) (once : Once σ) :
    let p := Position σ (fun _ => True) (Index σ) fun _ => int 0
    Naturals g (loop σ fun a => one (g (p a)) (number (p a))) (Sum σ fun _ => int 1) := by
  intro p
  have order : InOrder (fun _ => True) (Index σ) σ.all := ⟨by simp [σ.complete], (Index.numbers once).rises⟩
  refine ⟨σ.all.length, by simpa [Count] using Count.length once order.nodup order.mem, ?_⟩
  rw [← show σ.all.map p = (List.range σ.all.length).map ofNat from
    List.ext_getElem (by simp) fun i k _ => by simpa using Places.by_rank σ once _ _ _ order i (by simpa using k),
    List.flatMap_map]; rfl
theorem Naturals.next (g L m) : Naturals g L m → Naturals g (both L (one (g m) (number m))) (plus m (int 1)) := by
  rintro ⟨n, rfl, rfl⟩; exact ⟨n + 1, (ofNat_succ n).symm, by simp [List.range_succ, both]⟩
theorem Lists.range (floors : FloorLaws) (k e u) (hk : Is k e (number u)) (g L m) (h : Naturals g L m)
    (same : ∀ i, Whole i → ¬Less i (int 0) → Same Prop (Less i m ∧ g i) (Less i u)) : Lists .order (range k) e L := by
  refine ⟨fun he => ?_, fun he => by rw [hk, eq_false he, sel_false]; rfl⟩
  obtain ⟨n, count, below⟩ := counted floors u; obtain ⟨m, rfl, rfl⟩ := h
  refine ⟨_, by rw [hk, eq_true he, sel_true, Value.range, count], ?_⟩
  have within (i) : (i < m ∧ g (ofNat i)) = (i < n) := by
    simpa only [Same, Less, ofNat_lt, ← below] using same _ (whole_ofNat i) (nonneg_ofNat i)
  have (j) (h : j ≤ m) : (List.range (min j n)).map (fun i : Nat => whole i) =
      ((List.range j).map ofNat).flatMap fun i => one (g i) (number i) := by
    induction j with
    | zero => simp
    | succ j ih =>
      rw [List.range_succ, List.map_append, List.flatMap_append, ← ih (by omega)]
      have : g (ofNat j) = (j < n) := by rw [← within j]; simp [show j < m from h]
      by_cases k : j < n
      · simp [this, k, one, only, Nat.min_eq_left k, Nat.min_eq_left (Nat.le_of_lt k), List.range_succ]
        simp [whole, ofNat, Ring.intCast_natCast]
      · simp [this, k, one, only, show min (j + 1) n = min j n by omega]
  rw [← this m (Nat.le_refl m), Nat.min_eq_right (Nat.not_lt.1 fun k => Nat.lt_irrefl m (within m ▸ k).1)]; rfl
end Ar
