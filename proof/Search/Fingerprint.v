(** Derives a hash from a type's constructors. It decides only how fast a search is. *)

From Coq Require Import ZArith.
From Ltac2 Require Import Ltac2.

(** Puts some bits in front of a key. *)
Definition fingerprint : Type := positive -> positive.

Fixpoint prefix (bits key : positive) : positive :=
  match bits with
  | xH => xI key
  | xO rest => xO (prefix rest key)
  | xI rest => xI (prefix rest key)
  end.

Definition fingerprint_of {A} (_ : A) : Type := fingerprint.

(** Each constructor gives its place among its type's, then its arguments. Numbers give nothing. *)
Ltac2 rec derive (value : constr) : unit :=
  lazy_match! Std.eval_hnf (Constr.type value) with
  | Z => exact (fun key : positive => key)
  | nat => exact (fun key : positive => key)
  | Type => exact (fun key : positive => key)
  | Set => exact (fun key : positive => key)
  | _ =>
      let place := { contents := '1%positive } in
      let rec with_arguments bits built :=
        lazy_match! built with
        | ?constructor ?argument =>
            refine '(fun key => (_ : fingerprint) ((_ : fingerprint) key));
            Control.dispatch
              [(fun () => with_arguments bits constructor); (fun () => derive argument)]
        | _ => exact (prefix $bits)
        end in
      change (fingerprint_of $value); ltac1:(value |- case value) (Ltac1.of_constr value); intros;
      Control.enter (fun () =>
        let bits := place.(contents) in
        place.(contents) := (eval cbv in (Pos.succ $bits));
        lazy_match! goal with [ |- fingerprint_of ?built ] => with_arguments bits built end)
  end.

(** [Definition f : T -> fingerprint := ltac:(derive_fingerprint).] *)
Ltac derive_fingerprint :=
  let value := fresh in
  intro value;
  let go := ltac2:(value |- derive (Option.get (Ltac1.to_constr value))) in
  go constr:(value).
