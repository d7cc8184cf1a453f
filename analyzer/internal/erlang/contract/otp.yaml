# Contracts for OTP, in the format of soter.yaml (docs/contracts.md). A function
# may raise unless its contract says otherwise. A long list of functions is a YAML
# explicit key: it follows "?", and its contract follows ":".
version: 1
contracts:
  # erlang: what the engines implement themselves. Whatever form of these they do not know may
  # do anything.
  ? erlang:!/2 send/* send_nosuspend/* spawn/* spawn_link/* spawn_monitor/* spawn_opt/*
    spawn_request/* spawn_request_abandon/1 link/1 unlink/1 monitor/* demonitor/* alias/*
    unalias/1 exit/* exit_signal/2 error/* throw/1 raise/3 process_flag/* register/2 unregister/1
    whereis/1 send_after/* start_timer/* cancel_timer/* hibernate/* apply/* get/* get_keys/* put/2
    erase/* term_to_binary/* term_to_iovec/* binary_to_term/* list_to_pid/1 processes/0 make_ref/0
    self/0 function_exported/3 make_fun/3 is_process_alive/1 link/2 exit_signal/3 processes_iterator/0
    processes_next/1
  : unknown

  # erlang: what looks into or acts on other processes, code or the runtime.
  ? erlang:process_info/* process_display/2 group_leader/2 suspend_process/* resume_process/1
    fun_info/* nif_error/* delay_trap/2 load_nif/2 load_module/2 delete_module/1 purge_module/1
    prepare_loading/2 finish_loading/1 finish_after_on_load/2 call_on_load_function/1
    has_prepared_code_on_load/1 check_process_code/* system_flag/2 system_monitor/*
    system_profile/* set_cpu_topology/1 format_cpu_topology/1 gather_gc_info_result/1
    match_spec_test/3 trace/3 trace_delivered/1 trace_info/2 trace_pattern/* seq_trace/2
    seq_trace_info/1 seq_trace_print/* dt_append_vm_tag_data/1 dt_get_tag/0 dt_get_tag_data/0
    dt_prepend_vm_tag_data/1 dt_put_tag/1 dt_restore_tag/1 dt_spread_tag/1 setnode/*
    dmonitor_node/3 dist_get_stat/1 dist_ctrl_get_data/1 dist_ctrl_get_data_notification/1
    dist_ctrl_get_opt/2 dist_ctrl_input_handler/2 dist_ctrl_put_data/2 dist_ctrl_set_opt/3
    port_connect/2 display_nl/0
  : unknown

  # erlang: tests and operators.
  ? erlang:==/2 /=/2 '=:='/2 =/=/2 </2 >/2 =</2 >=/2 is_atom/1 is_binary/1 is_bitstring/1
    is_boolean/1 is_float/1 is_function/1 is_integer/1 is_list/1 is_map/1 is_number/1 is_pid/1
    is_port/1 is_reference/1 is_tuple/1 is_alive/0
  : {returns: boolean(), raises: false}
  ? erlang:and/2 or/2 xor/2 not/1 is_function/2 is_record/* is_map_key/2 is_builtin/3
    module_loaded/1 check_old_code/1
  : {returns: boolean(), only_errors: true}
  erlang:is_integer/3: {returns: boolean(), since: 29, only_errors: true}
  erlang:+/* -/* */2 abs/1: {returns: number(), only_errors: true}
  erlang://2 float/1 binary_to_float/1 list_to_float/1: {returns: float(), only_errors: true}
  ? erlang:div/2 rem/2 band/2 bor/2 bxor/2 bnot/1 bsl/2 bsr/2 ceil/1 floor/1 round/1 trunc/1
    binary_to_integer/* list_to_integer/*
  : {returns: integer(), only_errors: true}
  erlang:max/2 min/2: {returns: arg(1) | arg(2), raises: false}

  # erlang: data.
  ? erlang:length/1 size/1 bit_size/1 byte_size/1 tuple_size/1 map_size/1 iolist_size/1
    external_size/* adler32/* adler32_combine/3 crc32/* crc32_combine/3 phash/2 phash2/2
  : {returns: non_neg_integer(), only_errors: true}
  erlang:phash2/1: {returns: non_neg_integer(), raises: false}
  ? erlang:hd/1 tl/1 ++/2 append/2 element/2 setelement/3 append_element/2 insert_element/3
    delete_element/2 make_tuple/* list_to_tuple/1 map_get/2
  : {returns: from_args(), only_errors: true}
  erlang:--/2 subtract/2 tuple_to_list/1: {returns: "[from_args()]", only_errors: true}
  ? erlang:binary_to_atom/* binary_to_existing_atom/* list_to_atom/1 list_to_existing_atom/1
  : {returns: atom(), only_errors: true}
  ? erlang:atom_to_binary/* binary_part/* float_to_binary/* integer_to_binary/* iolist_to_binary/1
    list_to_binary/1 md5/1 md5_init/0 md5_update/2 md5_final/1
  : {returns: binary(), only_errors: true}
  ? erlang:atom_to_list/1 float_to_list/* integer_to_list/* fun_to_list/1 port_to_list/1
  : {returns: string(), only_errors: true}
  erlang:binary_to_list/*: {returns: "[byte()]", only_errors: true}
  erlang:bitstring_to_list/1: {returns: "[byte() | bitstring()]", only_errors: true}
  erlang:list_to_bitstring/1: {returns: bitstring(), only_errors: true}
  erlang:iolist_to_iovec/1: {returns: "[binary()]", only_errors: true}
  erlang:split_binary/2: {returns: "{binary(), bitstring()}", only_errors: true}
  erlang:decode_packet/3: {returns: "{ok, data(), binary()} | {more, data()} | {error, data()}", only_errors: true}
  erlang:fun_info_mfa/1: {returns: "{atom(), atom() | [], byte()}", only_errors: true}

  # The text of a pid or reference is as good as the thing itself.
  erlang:pid_to_list/1 ref_to_list/1: {returns: string(), keeps: [1], only_errors: true}
  erlang:list_to_ref/1: {returns: reference(), only_errors: true}
  erlang:list_to_port/1: {returns: port(), only_errors: true}

  # erlang: clocks.
  ? erlang:monotonic_time/0 system_time/0 time_offset/0 unique_integer/0
  : {returns: integer(), raises: false}
  ? erlang:monotonic_time/1 system_time/1 time_offset/1 os:system_time/1 perf_counter/1
  : {returns: integer(), only_errors: true, accepts: second | millisecond | microsecond | nanosecond | native | perf_counter}
  erlang:unique_integer/1: {returns: integer(), only_errors: true, accepts: "[positive | monotonic]"}
  ? erlang:convert_time_unit/3 universaltime_to_posixtime/1
  : {returns: integer(), only_errors: true}
  ? erlang:now/0 timestamp/0 os:timestamp/0
  : {returns: "{non_neg_integer(), non_neg_integer(), non_neg_integer()}", raises: false}
  erlang:date/0: {returns: "{integer(), 1..12, 1..31}", raises: false}
  erlang:time/0: {returns: "{0..23, 0..59, 0..60}", raises: false}
  ? erlang:localtime/0 universaltime/0 calendar:local_time/0 universal_time/0
  : {returns: "{{integer(), 1..12, 1..31}, {0..23, 0..59, 0..60}}", raises: false}
  ? erlang:localtime_to_universaltime/* universaltime_to_localtime/1 posixtime_to_universaltime/1
  : {returns: "{{integer(), 1..12, 1..31}, {0..23, 0..59, 0..60}}", only_errors: true}
  erlang:read_timer/1: {returns: non_neg_integer() | false, only_errors: true}
  erlang:read_timer/2: {returns: non_neg_integer() | false | ok, keeps: [1], keeps_caller: true, only_errors: true}

  # erlang: the node.
  erlang:node/0 get_cookie/0: {returns: atom(), raises: false}
  erlang:node/1 get_cookie/1: {returns: atom(), only_errors: true}
  erlang:nodes/0 registered/0 loaded/0 pre_loaded/0: {returns: "[atom()]", raises: false}
  erlang:nodes/1: {returns: "[atom()]", only_errors: true}
  erlang:nodes/2 memory/* statistics/1 alloc_info/1 alloc_sizes/1: {returns: data(), only_errors: true}
  erlang:system_info/1 get_module_info/* module_info/*: {returns: any(), only_errors: true}
  erlang:group_leader/0: {returns: pid(), raises: false}
  erlang:yield/0 garbage_collect/0 display/1: {returns: true, raises: false}
  erlang:bump_reductions/1 set_cookie/* display_string/*: {returns: true, only_errors: true}
  erlang:garbage_collect/1 garbage_collect_message_area/0: {returns: boolean(), only_errors: true}
  erlang:garbage_collect/2: {returns: boolean() | async, keeps: [2], keeps_caller: true, only_errors: true}
  erlang:disconnect_node/1: {returns: boolean() | ignored, only_errors: true}
  erlang:monitor_node/*: {returns: true, keeps_caller: true, only_errors: true}
  erlang:halt/0: {returns: none(), raises: false}
  erlang:halt/1 halt/2: {returns: none(), only_errors: true}

  # erlang: ports. A port signals the process that opened it.
  erlang:open_port/2: {returns: port(), keeps_caller: true, only_errors: true}
  erlang:ports/0: {returns: "[port()]", raises: false}
  erlang:port_close/1: {returns: true, only_errors: true}
  erlang:port_command/*: {returns: boolean(), keeps_caller: true, only_errors: true}
  ? erlang:port_call/* port_control/3 port_set_data/2
  : {returns: any(), keeps: all, keeps_caller: true, only_errors: true}
  erlang:port_info/* port_get_data/1: {returns: any(), only_errors: true}

  # The native functions of lists and maps. The others are analysed as code.
  lists:member/2 keymember/3 maps:is_key/2: {returns: boolean()}
  lists:keyfind/3 reverse/2 maps:get/2: {returns: from_args()}
  lists:keysearch/3: {returns: "{value, from_args()} | false"}
  maps:find/2: {returns: "{ok, from_args()} | error"}
  maps:take/2: {returns: "{from_args(), #{from_args() => from_args()}} | error"}
  maps:keys/1 values/1: {returns: "[from_args()]"}
  ? maps:from_keys/2 from_list/1 merge/2 put/3 remove/2 update/3
  : {returns: "#{from_args() => from_args()}"}
  erts_internal:map_next/3: {returns: from_args()}
  erts_internal:cmp_term/2: {returns: integer(), raises: false}

  # Libraries that compute and do nothing else.
  math:pi/0: {returns: float(), raises: false}
  ? math:acos/1 acosh/1 asin/1 asinh/1 atan/1 atan2/2 atanh/1 ceil/1 cos/1 cosh/1 erf/1 erfc/1
    exp/1 floor/1 fmod/2 log/1 log10/1 log2/1 pow/2 sin/1 sinh/1 sqrt/1 tan/1 tanh/1
  : {returns: float()}
  ? string:* unicode:* calendar:* filename:* io_lib:* binary:* base64:*
  : {returns: from_args()}
  uri_string:*: {returns: from_args(), throws: true}
  string:equal/* is_empty/1 calendar:is_leap_year/1 valid_date/*: {returns: boolean()}
  string:length/1 len/1: {returns: non_neg_integer()}
  ? unicode:characters_to_binary/*
  : {returns: "binary() | {error | incomplete, binary(), from_args()}"}
  unicode:characters_to_list/*: {returns: "string() | {error | incomplete, string(), from_args()}"}
  io_lib:format/* fwrite/*: {returns: "[from_args()]", formats: true}
  ? io_lib:char_list/1 deep_char_list/1 printable_list/1 printable_latin1_list/1
    printable_unicode_list/1
  : {returns: boolean(), raises: false}
  io_lib:get_until/*: unknown
  # From OTP 26 a fun may give the order of a map's keys.
  io_lib:unscan_format/1 build_text/*: {returns: from_args(), calls: all}
  io_lib:write/2: {returns: from_args(), calls: [2]}
  io_lib:bwrite/2 write_bin/5: unknown
  binary:at/2 first/1 last/1: {returns: byte()}
  ? binary:copy/* part/* list_to_bin/1 encode_unsigned/* encode_hex/* decode_hex/1
  : {returns: binary()}
  ? binary:decode_unsigned/* longest_common_prefix/1 longest_common_suffix/1
    referenced_byte_size/1
  : {returns: non_neg_integer()}
  binary:bin_to_list/*: {returns: "[byte()]"}
  binary:split/*: {returns: "[binary()]"}
  binary:match/*: {returns: "{non_neg_integer(), non_neg_integer()} | nomatch"}
  binary:matches/*: {returns: "[{non_neg_integer(), non_neg_integer()}]"}
  binary:compile_pattern/1: {returns: "{bm | ac, reference()}"}
  re:compile/*: {returns: "{ok, any()} | {error, data()}"}
  re:run/*: {returns: "{match, [data()]} | match | nomatch | {error, data()}"}
  re:split/* inspect/2 version/0: {returns: data()}
  crypto:*: {returns: any()}
  crypto:rand_seed_alg/* rand_seed_alg_s/*: {returns: any(), keeps: all, calls: all}
  crypto:hash/2 hash_final/1 mac/* macN/* strong_rand_bytes/1 exor/2: {returns: binary()}

  # In later releases a replacement may be a fun.
  binary:replace/3 replace/4: {returns: binary(), calls: [3]}
  re:replace/3 replace/4: {returns: data(), calls: [3]}

  # Random numbers. The generator's state in the process dictionary is not modelled.
  rand:uniform/0 uniform_real/0 normal/0: {returns: float(), raises: false}
  rand:uniform/1: {returns: pos_integer()}
  rand:normal/2: {returns: float()}
  rand:bytes/1: {returns: binary()}
  rand:export_seed/0: {returns: data(), raises: false}
  ? rand:seed/* seed_s/* jump/* uniform_s/* uniform_real_s/1 normal_s/* bytes_s/2
  : {returns: any(), keeps: all, calls: all}

  # Input and output. What is printed is not kept. A device is, as it may be a process of the
  # program.
  io:format/1 format/2 fwrite/1 fwrite/2: {returns: ok, device: group_leader, formats: true}
  io:put_chars/1 nl/0 write/1: {returns: ok, device: group_leader}
  io:format/3 fwrite/3 put_chars/2 nl/1 write/2: {returns: ok, keeps: [1], device: kept}
  ? io:get_line/1 get_chars/2 get_password/0 read/1 fread/2 columns/0 rows/0 getopts/0 printable_range/0
  : {returns: data(), device: group_leader}
  io:setopts/1: {returns: data(), device: group_leader, calls: [1]}
  io:setopts/2: {returns: data(), keeps: [1], device: kept, calls: [2]}
  ? io:get_line/2 get_chars/3 read/2 fread/3 columns/1 rows/1 getopts/1
  : {returns: data(), keeps: [1], device: kept}

  # Logging. The model of logger has the rest. Events of error_logger are among those that it
  # lets OTP log at any time.
  logger:timestamp/0: {returns: integer(), raises: false}
  logger:compare_levels/2: {returns: lt | eq | gt}
  ? logger:set_module_level/2 unset_module_level/* set_application_level/2 unset_application_level/1
  : {returns: "ok | {error, any()}", keeps: all}
  error_logger:error_msg/* warning_msg/* info_msg/*: {returns: ok, formats: true}
  error_logger:format/2 error_report/* warning_report/* info_report/*: {returns: ok}
  error_logger:limit_term/1: {returns: from_args()}
  error_logger:get_format_depth/0: {returns: unlimited | pos_integer()}

  # What changes applications and their environment behind the back of their model.
  ? application_controller:set_env/* unset_env/* load_application/1 unload_application/1
    change_application_data/2 config_change/1
  : unknown

  # Files.
  file:read_file/*: {returns: "{ok, binary()} | {error, any()}"}
  ? file:list_dir/1 list_dir_all/1 get_cwd/* read_link/1 read_link_all/1 read_link_info/*
  : {returns: "{ok, data()} | {error, any()}"}
  file:read_file_info/1 read_file_info/2: {returns: "{ok, data()} | {error, any()}", keeps: [1], device: kept}
  file:consult/1: {returns: "{ok, [any()]} | {error, any()}"}
  ? file:write_file/* delete/* rename/2 make_dir/1 del_dir/1 del_dir_r/1 make_link/2
    make_symlink/2 set_cwd/1 change_mode/2 change_time/* write_file_info/* filelib:ensure_dir/1
  : {returns: "ok | {error, any()}"}
  file:open/2: {returns: "{ok, any()} | {error, any()}"}
  ? file:close/1 write/2 pwrite/2 pwrite/3 sync/1 datasync/1 truncate/1
  : {returns: "ok | {error, any()}", keeps: [1], device: kept}
  ? file:read/2 pread/2 pread/3 read_line/1
  : {returns: "{ok, data()} | eof | {error, any()}", keeps: [1], device: kept}
  file:position/2: {returns: "{ok, integer()} | {error, any()}", keeps: [1], device: kept}
  file:copy/2 copy/3: {returns: "{ok, non_neg_integer()} | {error, any()}", keeps: [1, 2], device: kept}
  file:native_name_encoding/0: {returns: latin1 | utf8, raises: false}
  filelib:is_dir/1 is_file/1 is_regular/1: {returns: boolean(), keeps: [1], device: kept}
  filelib:file_size/1: {returns: non_neg_integer(), keeps: [1], device: kept}
  filelib:last_modified/1: {returns: data(), keeps: [1], device: kept}
  filelib:ensure_path/1: {returns: "ok | {error, any()}", keeps: [1], device: kept}
  filelib:wildcard/1 inet:format_error/1: {returns: data()}
  file:format_error/1: {returns: data(), calls: [1]}

  # The operating system.
  os:system_time/0 perf_counter/0: {returns: integer(), raises: false}
  os:getpid/0: {returns: string(), raises: false}
  os:getenv/1 find_executable/*: {returns: string() | false}
  os:getenv/2: {returns: string() | arg(2)}
  os:putenv/2 unsetenv/1: {returns: true}
  os:type/0: {returns: "{unix | win32, atom()}", raises: false}
  os:cmd/*: {returns: "[non_neg_integer()]"}
  os:getenv/0 env/0 version/0 init:get_argument/1 get_plain_arguments/0: {returns: data()}

  # What the models of application and pg do not follow.
  application:get_key/1 get_all_key/*: {returns: "{ok, any()} | undefined | []", raises: false}
  application:get_application/*: {returns: "{ok, atom()} | undefined"}
  application:which_applications/* loaded_applications/0: {returns: "[data()]"}
  application:start_type/0: {returns: data()}
  application:get_supervisor/1 info/0 load/2 permit/2 start_boot/* takeover/2: unknown
  pg:monitor/* monitor_scope/* demonitor/*: unknown

  # Primitives of the models.
  soter:unknown/1: unknown
  soter:keep/1: {returns: ok, raises: false, keeps: [1]}

  # The code server.
  code:ensure_loaded/1: {returns: "{module, atom()} | {error, atom()}"}
  code:is_loaded/1: {returns: "{file, data()} | false"}
  ? code:which/1 where_is_file/1 priv_dir/1 lib_dir/* root_dir/0 get_path/0 all_loaded/0
  : {returns: data()}

  # Sockets. One sends to its owner, and so keeps the process that opens or configures it.
  ? gen_tcp:connect/* listen/2 accept/* gen_udp:open/*
  : {returns: "{ok, any()} | {error, any()}", keeps: all, keeps_caller: true, calls: all}
  gen_tcp:recv/* gen_udp:recv/*: {returns: "{ok, data()} | {error, any()}", keeps_caller: true}
  ? gen_tcp:send/2 shutdown/2 close/1 gen_udp:send/* close/1 inet:setopts/2 close/1
  : {returns: "ok | {error, any()}", keeps_caller: true}
  ? gen_tcp:controlling_process/2 gen_udp:controlling_process/2
  : {returns: "ok | {error, any()}", keeps: [2], keeps_caller: true}
  ? inet:peername/1 sockname/1 port/1 getopts/2 getstat/* gethostname/0 getaddr/* getaddrs/*
    gethostbyname/* gethostbyaddr/* getifaddrs/0
  : {returns: "{ok, data()} | {error, any()}"}
  ? inet:ntoa/1 parse_address/1 parse_strict_address/1 parse_ipv4_address/1 parse_ipv6_address/1
  : {returns: data()}

  # TLS. A connection is like a socket. What sets one up may call modules that its options name.
  ssl:*: unknown
  ssl:recv/*: {returns: "{ok, data()} | {error, any()}", keeps_caller: true}
  ? ssl:send/2 shutdown/2 close/1 setopts/2
  : {returns: "ok | {error, any()}", keeps_caller: true}
  ssl:controlling_process/2: {returns: "ok | {error, any()}", keeps: [2], keeps_caller: true}
  ? ssl:peername/1 sockname/1 peercert/1 getopts/2 getstat/* negotiated_protocol/1
  : {returns: "{ok, data()} | {error, any()}"}
  ssl:format_error/1 versions/0 cipher_suites/*: {returns: any()}

  # Codecs. A password or a private key may be a fun.
  ? public_key:der_decode/2 der_encode/2 pem_decode/1 pem_encode/1 pkix_decode_cert/2 pkix_encode/3
    verify/* generate_key/1 compute_key/*
  : {returns: any()}
  ? public_key:pem_entry_decode/* pem_entry_encode/* sign/* encrypt_private/* encrypt_public/*
    decrypt_private/* decrypt_public/*
  : {returns: any(), calls: all}
  zlib:compress/1 uncompress/1 zip/1 unzip/1 gzip/1 gunzip/1: {returns: binary()}
  zlib:open/0: {returns: reference()}
  zlib:close/1 deflateInit/* deflateEnd/1 deflateReset/1 inflateInit/* inflateEnd/1 inflateReset/1: {returns: ok}
  zlib:deflate/* inflate/* safeInflate/2: {returns: data()}

  # Counters hold integers only.
  atomics:new/2 counters:new/2: {returns: any()}
  atomics:get/2 add_get/3 sub_get/3 exchange/3 counters:get/2: {returns: integer()}
  atomics:put/3 add/3 sub/3 counters:put/3 add/3 sub/3: {returns: ok}
  atomics:compare_exchange/4: {returns: ok | integer()}
