(** The extracted protocols, under the names that the models give them. *)

open Extracted

(** Each must have traces under both ways of waiting. *)
let names = [ "lock"; "oneshot"; "rel_acq"; "rel_cas"; "ring" ]

(** The parts of [mpmc], whose traces are taken under [Park] alone. *)
let mpmc_headings = [ "buffer Park"; "node Park" ]

let waits = [ ("Spin", Spin); ("Park", Park) ]
let levels = [ ("Public", Public); ("Secret", Secret) ]

let find heading =
  let unknown () = failwith ("no protocol is called " ^ heading) in
  let one_of choices name = try List.assoc name choices with Not_found -> unknown () in
  let number text = Event.z_of_int (int_of_string text) in
  match String.split_on_char ' ' heading with
  | [ "lock"; wait; highest; users ] ->
      let users = Event.nat_of_int (int_of_string users) in
      (* Its other fields say whether it has slept or reserved, and so count too. *)
      Graph.of_protocol ~counted:Fun.id
        (lock (one_of waits wait) (one_of levels highest) users)
        spell_lock
  | [ "buffer"; "Park"; capacity ] ->
      let capacity = Option.map Event.z_of_int (int_of_string_opt capacity) in
      (* No trace's counts wrap, and under loom a chunk has two slots. *)
      Graph.of_protocol (buffer capacity (number "0x100000000") [ number "2" ]) spell_buffer
  | [ "node"; "Park"; may_sleep ] ->
      Graph.of_protocol (node (bool_of_string may_sleep) (Event.nat_of_int 2)) spell_node
  | name :: wait :: has_drop :: rest -> (
      let wait = one_of waits wait and has_drop = bool_of_string has_drop in
      let graph protocol spell = Graph.of_protocol ~has_drop protocol spell in
      match (name, rest) with
      | "oneshot", [] -> graph (oneshot wait has_drop) spell_oneshot
      | "rel_acq", [ counter ] -> graph (rel_acq wait has_drop (number counter)) spell_rel_acq
      | "rel_cas", [] -> graph (rel_cas wait has_drop) spell_rel_cas
      | "ring", [ on_heap; size ] ->
          graph (ring wait has_drop (bool_of_string on_heap) (number size)) spell_ring
      | _ -> unknown ())
  | _ -> unknown ()

(** The threads whose transitions are counted together: [rel_acq Park sender]. *)
let kind_of_thread heading thread =
  match String.split_on_char ' ' heading with
  | "lock" :: wait :: _ -> "lock " ^ wait
  | "node" :: wait :: _ -> "node " ^ wait
  | name :: wait :: _ -> name ^ " " ^ wait ^ if thread = 0 then " sender" else " receiver"
  | _ -> heading
