(** What a trace records, and which of a protocol's actions leaves which record. *)

open Extracted

let rec positive_of_int n =
  if n = 1 then XH
  else if n land 1 = 0 then XO (positive_of_int (n / 2))
  else XI (positive_of_int (n / 2))

let rec int_of_positive = function
  | XH -> 1
  | XO half -> 2 * int_of_positive half
  | XI half -> (2 * int_of_positive half) + 1

let z_of_int n =
  if n = 0 then Z0 else if n > 0 then Zpos (positive_of_int n) else Zneg (positive_of_int (-n))

let int_of_z = function Z0 -> 0 | Zpos p -> int_of_positive p | Zneg p -> -int_of_positive p
let rec nat_of_int n = if n = 0 then O else S (nat_of_int (n - 1))

(** Flags and wrapping counters read better in hexadecimal. *)
let number n = if n > 0xffff then Printf.sprintf "%#x" n else string_of_int n

(** A spelling, as [Reading(Secret)]. *)
let rec show = function
  | Numeral z -> number (int_of_z z)
  | Node (name, []) -> name
  | Node (name, arguments) -> name ^ "(" ^ String.concat "," (List.map show arguments) ^ ")"

(** An answer to the caller keeps its number, so that coverage asks for each. *)
let show_without_numbers term =
  let rec blank = function
    | Numeral _ -> Node ("_", [])
    | Node ("Answer", _) as answer -> answer
    | Node (name, arguments) -> Node (name, List.map blank arguments)
  in
  show (blank term)

(** [Load Word Acquire -> 3] says what was done, and then what was found. *)
type t = { did : string; found : int option }

let parse text =
  let words = List.filter (( <> ) "") (String.split_on_char ' ' text) in
  let join words =
    let normal word = Option.fold ~none:word ~some:number (int_of_string_opt word) in
    String.concat " " (List.map normal words)
  in
  match List.rev words with
  | found :: "->" :: did -> { did = join (List.rev did); found = Some (int_of_string found) }
  | _ -> { did = join words; found = None }

let to_string { did; found } =
  did ^ Option.fold ~none:"" ~some:(fun value -> " -> " ^ number value) found

(** Where an action leads. *)
type 'local next = To of 'local | Finding of (int -> 'local)

(** An action as a trace would show it. *)
type 'local offer = { words : term list; is_recorded : bool; next : 'local next }

(** A message's drop is recorded only if its type [has_drop]. *)
let offers ~has_drop action =
  let word name = Node (name, []) and at = spell_location and by = spell_ordering in
  let level k = List.map spell_level (Option.to_list k) in
  let finding next = Finding (fun value -> next (z_of_int value)) in
  let offer is_recorded name rest next = { words = word name :: rest; is_recorded; next } in
  let recorded name rest next = [ offer true name rest next ] in
  match action with
  | Decide next -> [ offer false "Decide" [] (To next) ]
  | Modify (Owners, _, _, _, next) ->
      (* The count is inside [Arc]. Whether a [Free] follows tells which it found. *)
      [ offer false "DropLastArc" [] (To (next (z_of_int 1)));
        offer false "DropArc" [] (To (next (z_of_int 2))) ]
  | Discard (_, next) -> [ offer has_drop "Discard" [] (To next) ]
  | Call (op, k, next) -> recorded "Call" (spell_operation op :: level k) (To next)
  | Return (op, r, k, next) ->
      recorded "Return" (spell_operation op :: spell_result r :: level k) (To next)
  | Load (l, o, next) -> recorded "Load" [ at l; by o ] (finding next)
  | Store (l, o, v, next) -> recorded "Store" [ at l; by o; Numeral v ] (To next)
  | Modify (l, o, f, operand, next) ->
      recorded "Modify" [ at l; by o; spell_modification f; Numeral operand ] (finding next)
  | Cas (l, o, expected, desired, won, lost) ->
      recorded "Cas"
        [ at l; by o; by Relaxed; Numeral expected; Numeral desired ]
        (finding (fun found -> if found = expected then won else lost found))
  | Put (l, next) -> recorded "Put" [ at l ] (To next)
  | Take (l, next) -> recorded "Take" [ at l ] (To next)
  | Wipe (l, next) -> recorded "Wipe" [ at l ] (To next)
  | ReadNumber (l, next) -> recorded "ReadNumber" [ at l ] (finding next)
  | WriteNumber (l, v, next) -> recorded "WriteNumber" [ at l; Numeral v ] (To next)
  | Sleep (l, expected, next) -> recorded "Sleep" [ at l; Numeral expected ] (To next)
  | Wake (l, whom, next) -> recorded "Wake" [ at l; spell_whom whom ] (To next)
  | Free next -> recorded "Free" [] (To next)

(** The atomics that a model may name. *)
let atomics = Word :: Flag :: Status :: List.init 16 (fun index -> WordOf (z_of_int index))
