(** The language of SecRSL (section 3.1 of the paper), and notations that follow the paper's.

    Values and addresses are integers. A variable is a Coq variable, so an operand may be any Coq
    expression over the variables in scope. Computing an operand is not observable. *)

From Secrsl Require Export Model.Machine.

Notation address := Z (only parsing).
Notation low := Public (only parsing).
Notation high := Secret (only parsing).

Inductive expr :=
| Val (v : Z)
| Bind (E : expr) (rest : Z -> expr)
| Branch (condition : Z) (E1 E2 : expr)  (* zero is false *)
| Repeat (E : expr)                      (* until [E] returns something other than zero *)
| Parallel (E1 E2 : expr)                (* returns what [E1] does *)
| alloc (k : level)
| PlainLoad (l : address)
| PlainStore (l : address) (v : Z)
| AtomicLoad (l : address) (o : ordering)
| AtomicStore (l : address) (o : ordering) (v : Z)
| CAS (o : ordering) (l : address) (expected new : Z)  (* returns what it found *)
  (* A [Parallel] that has started, with each thread's view. Programs do not use it. *)
| Forked (V1 : view) (E1 : expr) (V2 : view) (E2 : expr).

Coercion Val : Z >-> expr.

Notation "'let:' x := E 'in' rest" := (Bind E (fun x => rest))
  (at level 200, x name, E at level 200, rest at level 200).
Notation "E ;; rest" := (Bind E (fun _ => rest))
  (at level 100, rest at level 200, right associativity).
Notation "'if:' e 'then' E1 'else' E2" := (Branch e E1 E2) (at level 200).
Notation "'repeat:' E 'end'" := (Repeat E) (at level 0, E at level 200).
Notation "E1 ∥ E2" := (Parallel E1 E2) (at level 90, right associativity).
Notation "a == b" := (Z.b2z (a =? b)) (at level 70).

Notation "[ l ]_na" := (PlainLoad l).
Notation "[ l ]_rlx" := (AtomicLoad l Relaxed).
Notation "[ l ]_acq" := (AtomicLoad l Acquire).
Notation "[ l ]_na := v" := (PlainStore l v) (at level 0, v at level 70).
Notation "[ l ]_rlx := v" := (AtomicStore l Relaxed v) (at level 0, v at level 70).
Notation "[ l ]_rel := v" := (AtomicStore l Release v) (at level 0, v at level 70).

Definition result_of (E : expr) : option Z := match E with Val v => Some v | _ => None end.

Definition update {A} (f : Z -> A) (key : Z) (x : A) : Z -> A :=
  fun key' => if key' =? key then x else f key'.
