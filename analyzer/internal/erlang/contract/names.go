package contract

import "strings"

// The names that a node has in use before the program starts.
var (
	ProcessNames = strings.Fields(`application_controller code_server erl_prim_loader erl_signal_server
		erts_code_purger file_server_2 global_group global_group_check global_name_server inet_db init
		kernel_refc kernel_safe_sup kernel_sup logger logger_handler_watcher logger_proxy
		logger_std_h_default logger_sup rex socket_registry standard_error standard_error_sup user user_drv`)
	TableNames = strings.Fields(`ac_tab code code_names global_locks global_names global_names_ext
		global_pid_ids global_pid_names inet_cache inet_db logger`)
)
