(** C11's relaxed, release and acquire accesses, as a machine of views.

    Each location has a numbered sequence of writes. A thread's view says, for each location, the
    newest write that it knows of. It may read that write or any later one. A release attaches the
    writer's view to its write, and an acquire of that write adds it to the reader's. *)

From Secrsl Require Export Model.Protocol.

Definition same (a b : location) : bool :=
  match a, b with
  | Word, Word | Flag, Flag | Status, Status | Owners, Owners
  | Slot, Slot | Unread, Unread | Waker, Waker => true
  | WordOf i, WordOf j | SlotOf i, SlotOf j => i =? j
  | WakerOf a, WakerOf b => eqb a b
  | Accesses t, Accesses u => Nat.eqb t u
  | _, _ => false
  end.

Definition set_at {A} (f : location -> A) l x := fun l' => if same l' l then x else f l'.
Definition set_for {A} (f : thread -> A) t x := fun t' => if Nat.eqb t' t then x else f t'.
Definition set_write {A} (f : location -> Z -> A) l i x :=
  fun l' i' => if same l' l then if i' =? i then x else f l' i' else f l' i'.

Definition view := location -> Z.
Definition nothing : view := fun _ => 0.
Definition join (v w : view) : view := fun l => Z.max (v l) (w l).
Definition including (v : view) l i : view := fun l' => if same l' l then Z.max (v l') i else v l'.

Record memory := {
  seen : thread -> view;
  latest : location -> Z;              (* the number of the newest write *)
  value : location -> Z -> Z;          (* what each write wrote *)
  carried : location -> Z -> view;     (* what an acquire of it learns *)
  by_store : location -> Z -> bool }.  (* whether it was a store, not a read-modify-write *)

Definition first_memory (values : location -> Z) : memory :=
  {| seen _ := nothing; latest _ := 0; value l _ := values l; carried _ _ := nothing;
     by_store _ _ := false |}.

Definition newest (m : memory) l : Z := value m l (latest m l).
Definition can_read (m : memory) t l i : bool := (seen m t l <=? i) && (i <=? latest m l).
Definition is_up_to_date (m : memory) t l : bool := latest m l <=? seen m t l.

Definition acquires o := match o with Acquire | AcqRel => true | _ => false end.
Definition releases o := match o with Release | AcqRel => true | _ => false end.

Definition modified (f : modification) (old operand : Z) : Z :=
  match f with
  | Swap => operand
  | FetchAdd => (old + operand) mod 2 ^ 32
  | FetchSub => old - operand  (* only for [Owners], which does not wrap *)
  | FetchOr => Z.lor old operand
  | FetchAnd => Z.land old operand
  end.

(** Every access is counted first, so that views also say which accesses happen before a free. *)
Definition count (m : memory) t : memory :=
  let n := latest m (Accesses t) + 1 in
  {| seen := set_for (seen m) t (including (seen m t) (Accesses t) n);
     latest := set_at (latest m) (Accesses t) n;
     value := value m; carried := carried m; by_store := by_store m |}.

Definition read (m : memory) t l o i : memory :=
  let v := including (seen m t) l i in
  {| seen := set_for (seen m) t (if acquires o then join v (carried m l i) else v);
     latest := latest m; value := value m; carried := carried m; by_store := by_store m |}.

(** Appends a write. A read-modify-write also carries whatever the write before it did, which
    makes a release sequence. *)
Definition write (m : memory) t l o x (is_store : bool) : memory :=
  let i := latest m l + 1 in
  let v := including (seen m t) l i in
  let inherited := if is_store then nothing else carried m l (latest m l) in
  {| seen := set_for (seen m) t v;
     latest := set_at (latest m) l i;
     value := set_write (value m) l i x;
     carried := set_write (carried m) l i (if releases o then join inherited v else inherited);
     by_store := set_write (by_store m) l i is_store |}.
