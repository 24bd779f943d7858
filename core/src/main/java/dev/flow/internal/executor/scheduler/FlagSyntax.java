package dev.flow.internal.executor.scheduler;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The flag syntax of a scheduler's submit command. Flag names are given without their dashes.
 *
 * @param gnu whether flags are written {@code --name=value} rather than {@code -name value}
 * @param aliases the scheduler's names for {@code account} and {@code qos}, and the long forms of
 *     short names
 * @param repeatable the flags whose values accumulate; any other flag replaces its earlier value
 * @param multiWord the flags whose value is split into several arguments
 * @param reserved the flags that Flow depends on, and that users therefore may not set
 */
public record FlagSyntax(
    boolean gnu,
    Map<String, String> aliases,
    Set<String> repeatable,
    Set<String> multiWord,
    Set<String> reserved) {
  String canonicalName(String name) {
    String normalized = gnu ? name.replace('_', '-') : name;
    return aliases.getOrDefault(normalized, normalized);
  }

  /** Returns the arguments for one flag. An empty value means that the flag takes none. */
  List<String> toArguments(String name, String value) {
    String flag = (gnu && name.length() > 1 ? "--" : "-") + name;
    if (value.isEmpty()) {
      return List.of(flag);
    } else if (flag.startsWith("--")) {
      return List.of(flag + "=" + value);
    }
    return Stream.concat(
            Stream.of(flag),
            multiWord.contains(name)
                ? Stream.of(value.strip().split("\\s+", -1))
                : Stream.of(value))
        .toList();
  }
}
