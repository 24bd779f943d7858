# Functions that start Flow's JVMs, whatever a site has put in Java's option variables or ulimit -v.
# The flow command sources this file, and JvmLaunch puts it into every other script that runs java.
# All names start with flow_, because a local variable would change an exported one of its name.
# shellcheck shell=bash

# In the order in which Java reads them. The command line comes before the last, and so loses to it.
flow_java_variables=(JAVA_TOOL_OPTIONS JDK_JAVA_OPTIONS _JAVA_OPTIONS)

# Takes a java command line, and replaces this shell with it.
flow_exec_java() {
  flow_prepare_java "$@"
  exec "${flow_java[@]}"
}

# Takes a java command line. Adapts the option variables to it, and leaves the command to run in the
# array flow_java. flow_java_site describes the site's settings, and is empty if there are none.
flow_prepare_java() {
  local flow_name flow_word flow_limit flow_heap='' flow_site_heap='' flow_own=()
  flow_java=("$@")
  flow_java_site=
  flow_limit=$(ulimit -v)
  for flow_name in "${flow_java_variables[@]}"; do
    flow_java_site+=${!flow_name:+$flow_name, }
  done
  [ "$flow_limit" = unlimited ] || flow_java_site+="ulimit -v $flow_limit"
  flow_java_site=${flow_java_site%, }
  [ -n "$flow_java_site" ] || return 0

  shift
  while (($#)) && [[ $1 != -cp && $1 != -jar && $1 != -version ]]; do
    [[ $1 != -Xmx* ]] || flow_heap=${1#-Xmx}
    flow_own+=("$1")
    shift
  done
  for flow_name in "${flow_java_variables[@]}"; do
    flow_drop_conflicts "$flow_name"
  done
  if [ "$flow_limit" != unlimited ]; then
    flow_fit_address_space $((flow_limit / 1024))
    # The options that were added have to win too.
    flow_drop_conflicts _JAVA_OPTIONS
  fi

  flow_java=("${flow_java[0]}")
  for flow_word in ${flow_own[@]+"${flow_own[@]}"}; do
    # Flow's initial sizes may be above a maximum that the site has set.
    [[ $flow_word == -Xm[sn]* && (-n $flow_site_heap || $flow_limit != unlimited) ]] || flow_java+=("$flow_word")
  done
  flow_java+=("$@")
}

# Fails, with Java's own words and a next step, if the prepared command cannot start its JVM. Takes
# further options. The check costs a JVM's start, so it is made only under a site's settings.
flow_check_java() {
  local flow_words flow_at=1
  # A debugger's agent would wait for its client.
  [[ -n $flow_java_site && ${JAVA_TOOL_OPTIONS-}${JDK_JAVA_OPTIONS-}${_JAVA_OPTIONS-} != *jdwp* ]] || return 0
  while [[ ${flow_java[flow_at]} != -cp && ${flow_java[flow_at]} != -jar ]]; do ((++flow_at)); done
  flow_words=$("${flow_java[@]:0:flow_at}" "$@" --dry-run "${flow_java[@]:flow_at}" 2>&1 </dev/null) && return 0
  printf 'error: Java cannot start on %s. Check %s. Java says:\n' "$HOSTNAME" "$flow_java_site" >&2
  grep -Ev '^(NOTE: )?Picked up |compiler directives added$' <<<"$flow_words" >&2
  return 1
}

# Removes from a variable the options that conflict with those in flow_own, and notes a maximum heap
# size that stays in flow_site_heap. As in Java, quotes keep white space within an option.
flow_drop_conflicts() {
  local flow_rest=${!1-} flow_kept='' flow_dropped='' flow_text flow_option
  local flow_next="^[[:space:]]*(([^[:space:]\"']|\"[^\"]*\"|'[^']*')+)(.*)"
  while [[ $flow_rest =~ $flow_next ]]; do
    flow_text=${BASH_REMATCH[1]} flow_rest=${BASH_REMATCH[3]}
    flow_option=${flow_text//[\"\']/}
    flow_option=${flow_option/#-XX:MaxHeapSize=/-Xmx}
    if flow_conflicts "$1" "$flow_option"; then
      flow_dropped=yes
    else
      flow_kept+=${flow_kept:+ }$flow_text
      [[ $flow_option != -Xmx* ]] || flow_site_heap=${flow_option#-Xmx}
    fi
  done
  [ -z "$flow_dropped" ] || flow_replace_variable "$1" "$flow_kept${flow_rest%"${flow_rest##*[![:space:]]}"}"
}

# Whether the option $2 in the variable $1 would stop the JVM, or override an option in flow_own.
flow_conflicts() {
  local flow_word flow_key
  local flow_collector='^-XX:[+-](Use(Serial|Parallel|ParallelOld|G1|Z|Shenandoah|Epsilon|ConcMarkSweep|ParNew)GC|AggressiveHeap)$'
  local flow_initial_size='^-(Xm[sn]|XX:(InitialHeapSize|MinHeapSize|NewSize|MaxNewSize|OldSize|InitialRAMPercentage)=)'
  [[ ! $2 =~ $flow_collector && ! $2 =~ $flow_initial_size ]] || return 0
  # Options files add up, and do not override each other.
  [[ $1 == _JAVA_OPTIONS && $2 != -XX:VMOptionsFile=* && $2 =~ ^-(Xmx|Xss|(XX:|D)[^=]+=) ]] || return 1
  flow_key=${BASH_REMATCH[0]}
  for flow_word in ${flow_own[@]+"${flow_own[@]}"}; do
    [[ $flow_word != "$flow_key"* ]] || return 0
  done
  return 1
}

# Adds to flow_own the options that fit a JVM into $1 MiB of address space. Left alone, it reserves
# 1 GiB for classes and 240 MiB for compiled code, and glibc reserves 64 MiB for each thread's arena.
flow_fit_address_space() {
  # A 32nd of the space for each of the three, in the steps of 16 MiB that Java asks for.
  local flow_share=$(($1 > 2048 ? ($1 >> 9) * 16 : 64))
  # What the heap leaves is for those three, the collector's tables, thread stacks, and mapped files.
  local flow_room=$(($1 * 7 / 8 - 768 > 64 ? $1 * 7 / 8 - 768 : 64))
  # By default, Java takes up to half of the limit for its heap.
  local flow_wanted=$(($1 / 2)) flow_size='^([1-9][0-9]*)([kKmMgGtT]?)$'
  if [[ ${flow_heap:-$flow_site_heap} =~ $flow_size ]]; then
    case ${BASH_REMATCH[2]} in
      [kK]) flow_wanted=$((BASH_REMATCH[1] >> 10)) ;;
      [mM]) flow_wanted=${BASH_REMATCH[1]} ;;
      [gG]) flow_wanted=$((BASH_REMATCH[1] << 10)) ;;
      [tT]) flow_wanted=$((BASH_REMATCH[1] << 20)) ;;
      *) flow_wanted=$((BASH_REMATCH[1] >> 20)) ;;
    esac
  fi
  ((flow_wanted <= flow_room)) || flow_own+=("-Xmx${flow_room}m" "-Dflow.reducedHeap=${flow_room}M")
  flow_own+=(
    "-XX:CompressedClassSpaceSize=$((flow_share < 1024 ? flow_share : 1024))m"
    "-XX:ReservedCodeCacheSize=$((flow_share < 240 ? flow_share : 240))m"
  )
  [ -n "${MALLOC_ARENA_MAX-}" ] || flow_replace_variable MALLOC_ARENA_MAX $((flow_share / 64 + 1))
}

# Gives the variable $1 the value $2, or unsets it, so that CommandVariables can restore it.
flow_replace_variable() {
  local flow_set_earlier=FLOW_JAVA_$1
  if [ "${!flow_set_earlier+=}${!flow_set_earlier-}" != "=${!1-}" ]; then
    export "FLOW_COMMAND_$1=${!1+=}${!1-}"
  fi
  export "FLOW_JAVA_$1=$2"
  # Unsetting an assignment that came before the function's name uncovers the shell's own variable.
  unset "$1" && unset "$1"
  [ -z "$2" ] || export "$1=$2"
}
