package dev.flow.internal.executor.scheduler;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * How a scheduler's submit command spells its flags. Names are without their dashes.
 *
 * @param gnu whether it is {@code --name=value} rather than {@code -name value}
 * @param aliases its names for {@code account} and {@code qos}, and the long forms of short names
 * @param repeatable those that add up, where any other replaces an earlier one
 * @param wordy those that take several words
 * @param reserved those that Flow depends on, and so refuses from users
 */
public record FlagSyntax(
    boolean gnu,
    Map<String, String> aliases,
    Set<String> repeatable,
    Set<String> wordy,
    Set<String> reserved) {
  String canonical(String name) {
    String spelled = gnu ? name.replace('_', '-') : name;
    return aliases.getOrDefault(spelled, spelled);
  }

  /** The empty value stands for a flag that takes none. */
  List<String> words(String name, String value) {
    String flag = (gnu && name.length() > 1 ? "--" : "-") + name;
    if (value.isEmpty()) {
      return List.of(flag);
    } else if (flag.startsWith("--")) {
      return List.of(flag + "=" + value);
    }
    return Stream.concat(
            Stream.of(flag),
            wordy.contains(name) ? Stream.of(value.strip().split("\\s+", -1)) : Stream.of(value))
        .toList();
  }
}
