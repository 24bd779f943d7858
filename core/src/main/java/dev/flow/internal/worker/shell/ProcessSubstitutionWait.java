package dev.flow.internal.worker.shell;

/**
 * Makes a script wait for its {@code >(...)} process substitutions, which bash itself never does.
 *
 * <p>Each substitution is announced on a pipe before it is forked, and then writes its process id
 * to that pipe. Once the command has ended, the pipe's reader waits while any substitution has
 * unread input, or has reached the end of its input and is still running. A substitution that is
 * only waiting for more input is fed by a background process and would never end, so the reader
 * does not wait for it.
 */
final class ProcessSubstitutionWait {
  /**
   * Replaces {@code >(} in a command. The trap keeps bash from replacing the subshell with its last
   * program.
   */
  static final String OPENING =
      "$({ echo announced >&197; } 2>/dev/null ||:)"
          + ">(trap : EXIT; flow_pid=$BASHPID; (echo $flow_pid >&197) 2>/dev/null ||:; ";

  private static final String WAIT_SCRIPT =
      """
      flow_await() {
        local line ended= unregistered=0 patience=100 pids=() pid alive busy before
        while :; do
          if read -r ${ended:+-t 0.05} line; then
            case $line in
              announced) ((++unregistered)) ;;
              ended) ended=1 ;;
              *) ((--unregistered)); pids+=("$line") ;;
            esac
          elif (($? <= 128)); then
            return 0
          else
            alive=() busy=
            for pid in ${pids[@]+"${pids[@]}"}; do
              [ "/proc/$pid/fd/197" -ef /proc/self/fd/0 ] || continue
              alive+=("$pid")
              if [ ! -e "/proc/$pid/fd/0" ] || read -t 0 <"/proc/$pid/fd/0"; then busy=1; fi
            done
            ((unregistered > 0 && patience-- > 0)) && busy=1
            [[ $busy || ${#alive[@]} != "${before-}" ]] || return 0
            before=${#alive[@]} pids=(${alive[@]+"${alive[@]}"})
          fi
        done 2>/dev/null
      }
      set +e
      {
        { (set -e; %s); flow_status=$?; echo ended >&197; exit $flow_status; } 197>&1 >&198 198>&- |
          flow_await >/dev/null 198>&-
      } 198>&1
      """;

  private ProcessSubstitutionWait() {}

  /**
   * Wraps one simple command, whose substitutions start with {@link #OPENING}, in the script that
   * waits for them.
   */
  static String wrap(String command) {
    return WAIT_SCRIPT.formatted(command);
  }
}
