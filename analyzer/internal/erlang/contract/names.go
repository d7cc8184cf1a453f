package contract

import "strings"

// The names that a node has in use before the program starts.
var (
	ProcessNames = strings.Fields(`application_controller code_server erl_prim_loader erl_signal_server
		erts_code_purger file_server_2 global_group global_group_check global_name_server inet_db init
		kernel_refc kernel_safe_sup kernel_sup logger logger_handler_watcher logger_proxy
		logger_std_h_default logger_sup rex socket_registry standard_error standard_error_sup
		standard_error_writer user user_drv user_drv_reader user_drv_writer`)
	TableNames = strings.Fields(`ac_tab code code_names code_server global_locks global_lost_connections global_names
		global_names_ext global_node_resources global_pid_ids global_pid_names inet_cache inet_db inet_hosts_byaddr
		inet_hosts_byname inet_hosts_file_byaddr inet_hosts_file_byname logger`)
)
