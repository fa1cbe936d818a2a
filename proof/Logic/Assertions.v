(** SecRSL's assertions and their entailments (section 4 of the paper, with its split rules).

    An assertion speaks of two runs at once, which differ in their secrets. A primed name belongs to
    the second run. *)

From Secrsl Require Export Logic.Language.

Inductive assertion :=
| Pure (fact : Prop)
| Star (P Q : assertion)
| Ex (P : Z -> assertion)
| Cell (l : address) (contents : option (Z * Z))  (* owns the plain location [l] *)
| Owns (l : address)                              (* owns [l], whatever it is *)
| IsHigh (l : address)                            (* [l] was allocated as [high] *)
| Init (l : address)                              (* the atomic [l] has been stored to *)
  (* Permissions on an atomic [l]. [Q v] is what a write of [v] hands to its reader. Only the owner
     of the location [guard] may write to [l], so that C11 can order the writes in only one way. *)
| Rel (l guard : address) (Q : Z -> assertion)
| Acq (l : address) (Q : Z -> assertion)
| RMWAcq (l guard : address) (Q : Z -> assertion).

Notation "⌜ fact ⌝" := (Pure fact).
Notation "P ∗ Q" := (Star P Q) (at level 60, right associativity).
Notation "∃ x .. y , P" := (Ex (fun x => .. (Ex (fun y => P)) ..))
  (at level 200, x binder, right associativity).
Notation "l ↦ ( v , v' )" := (Cell l (Some (v, v'))) (at level 55).
Notation Uninit l := (Cell l None).
Notation emp := ⌜True⌝.
Notation Low v v' := ⌜v = v' :> Z⌝.

Definition Or (P Q : assertion) : assertion := ∃ side, if side =? 0 then P else Q.
Notation "P ∨ Q" := (Or P Q) (at level 65, right associativity).

(** [l] holds a public value, and [l] holds a value that may be secret. *)
Definition ClassLow (l : address) : assertion := ∃ v v', l ↦ (v, v') ∗ Low v v'.
Definition ClassHigh (l : address) : assertion := ∃ v v', l ↦ (v, v').

Reserved Notation "P ⊢ Q" (at level 70).

Inductive entails : assertion -> assertion -> Prop :=
(* Separation logic. Anything may be forgotten. *)
| entails_refl P : P ⊢ P
| entails_trans P Q R : P ⊢ Q -> Q ⊢ R -> P ⊢ R
| star_comm P Q : P ∗ Q ⊢ Q ∗ P
| star_assoc P Q R : (P ∗ Q) ∗ R ⊢ P ∗ Q ∗ R
| star_mono P P' Q Q' : P ⊢ P' -> Q ⊢ Q' -> P ∗ Q ⊢ P' ∗ Q'
| star_forget P Q : P ∗ Q ⊢ P
| pure_intro (fact : Prop) P : fact -> P ⊢ ⌜fact⌝ ∗ P
| pure_elim (fact : Prop) P Q : (fact -> P ⊢ Q) -> ⌜fact⌝ ∗ P ⊢ Q
| ex_intro_at x P : P x ⊢ Ex P
| ex_elim P R Q : (forall x, P x ∗ R ⊢ Q) -> Ex P ∗ R ⊢ Q
| cell_is_owned l contents : Cell l contents ⊢ Owns l
| one_owner l : Owns l ∗ Owns l ⊢ ⌜False⌝
(* The split rules. *)
| IsHigh_copy l : IsHigh l ⊢ IsHigh l ∗ IsHigh l
| Init_copy l : Init l ⊢ Init l ∗ Init l
| Rel_copy l g Q : Rel l g Q ⊢ Rel l g Q ∗ Rel l g Q
| Rel_weaken l g Q Q' : (forall v, Q' v ⊢ Q v) -> Rel l g Q ⊢ Rel l g Q'
| Rel_join l g Q1 Q2 : Rel l g Q1 ∗ Rel l g Q2 ⊢ Rel l g (fun v => Q1 v ∨ Q2 v)
| Acq_split l Q Q1 Q2 : (forall v, Q v ⊢ Q1 v ∗ Q2 v) -> Acq l Q ⊢ Acq l Q1 ∗ Acq l Q2
| Acq_join l Q1 Q2 : Acq l Q1 ∗ Acq l Q2 ⊢ Acq l (fun v => Q1 v ∗ Q2 v)
| RMWAcq_copy l g Q : RMWAcq l g Q ⊢ RMWAcq l g Q ∗ RMWAcq l g Q
| RMWAcq_Acq l g Q Q' :
    (forall v, emp ⊢ Q' v \/ Q v ⊢ ⌜False⌝) -> RMWAcq l g Q ⊢ RMWAcq l g Q ∗ Acq l Q'
where "P ⊢ Q" := (entails P Q).

Notation "P ⊣⊢ Q" := (P ⊢ Q /\ Q ⊢ P) (at level 70).
