(** Spells a value as a tree of its constructors' names.

    The spelling is derived from the type, so a step, call or result has one name in the Coq, in a
    trace and in a report. *)

From Coq Require Import ZArith List Ascii String.
From Ltac2 Require Import Ltac2.
Import ListNotations.

Inductive term := Numeral (number : Z) | Node (name : string) (arguments : list term).

Ltac2 coq_char (char : char) : constr :=
  let rec unary n := if Int.equal n 0 then 'O else let m := unary (Int.sub n 1) in '(S $m) in
  let code := unary (Char.to_int char) in
  eval vm_compute in (ascii_of_nat $code).

Ltac2 coq_string (text : Init.string) : constr :=
  let rec from index :=
    if Int.equal index (String.length text) then 'EmptyString
    else
      let first := coq_char (String.get text index) in
      let rest := from (Int.add index 1) in
      '(String $first $rest) in
  from 0.

Ltac2 name_of (constructor : constructor) : constr :=
  coq_string (Ident.to_string (List.last (Env.path (Std.ConstructRef constructor)))).

Ltac2 is_type (value : constr) : Init.bool :=
  match Constr.Unsafe.kind (Std.eval_hnf (Constr.type value)) with
  | Constr.Unsafe.Sort _ => true
  | _ => false
  end.

Definition spelling_of {A} (_ : A) := term.

(** Solves a goal [term] with the spelling of [value], whose type is not recursive. *)
Ltac2 rec spell (value : constr) : Init.unit :=
  lazy_match! Std.eval_hnf (Constr.type value) with
  | Z => exact (Numeral $value)
  | nat => exact (Numeral (Z.of_nat $value))
  | _ =>
      let rec spell_all values :=
        match values with
        | [] => exact (@nil term)
        | first :: rest =>
            refine '(@cons term _ _);
            Control.dispatch [(fun () => spell first); (fun () => spell_all rest)]
        end in
      (* The goal names the value, so that each case shows its constructor and arguments. *)
      change (spelling_of $value); ltac1:(value |- case value) (Ltac1.of_constr value); intros;
      Control.enter (fun () =>
        lazy_match! goal with [ |- spelling_of ?built ] =>
          let (head, arguments) :=
            match Constr.Unsafe.kind built with
            | Constr.Unsafe.App head arguments => (head, Array.to_list arguments)
            | _ => (built, [])
            end in
          match Constr.Unsafe.kind head with
          | Constr.Unsafe.Constructor constructor _ =>
              let name := name_of constructor in
              refine '(Node $name _);
              spell_all (List.filter_out is_type arguments)
          | _ => Control.throw Match_failure
          end
        end)
  end.

(** [Definition f : T -> term := ltac:(spelling).] *)
Ltac spelling :=
  let value := fresh in
  intro value;
  let go := ltac2:(value |- spell (Option.get (Ltac1.to_constr value))) in
  go constr:(value).
