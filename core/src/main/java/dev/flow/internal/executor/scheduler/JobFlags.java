package dev.flow.internal.executor.scheduler;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Collects the flags of one submit command. A later flag replaces an earlier flag of the same name,
 * unless the flag is repeatable.
 */
public final class JobFlags {
  private final FlagSyntax syntax;
  private final Map<String, List<String>> values = new LinkedHashMap<>();

  JobFlags(FlagSyntax syntax) {
    this.syntax = syntax;
  }

  /** Sets a flag that takes no value. */
  public JobFlags set(String name) {
    return set(name, "");
  }

  public JobFlags set(String name, String value) {
    String flag = syntax.canonicalName(name);
    if (!syntax.repeatable().contains(flag)) {
      values.remove(flag);
    }
    values.computeIfAbsent(flag, first -> new ArrayList<>()).add(value);
    return this;
  }

  /** Sets a flag, unless {@code executor.submit_options} has already set it. */
  public JobFlags setUnlessGiven(String name, String value) {
    return values.containsKey(syntax.canonicalName(name)) ? this : set(name, value);
  }

  /** Sets a flag if the value is present. */
  public JobFlags set(String name, Optional<?> value) {
    value.ifPresent(present -> set(name, present.toString()));
    return this;
  }

  public void remove(Collection<String> names) {
    values.keySet().removeAll(names);
  }

  /**
   * Sets flags as users write them: {@code true} for a flag without a value, {@code false} to
   * remove a flag.
   */
  void setAll(Map<String, String> options) {
    options.forEach(
        (name, value) -> {
          switch (value) {
            case "false" -> remove(List.of(syntax.canonicalName(name)));
            case "true" -> set(name);
            default -> set(name, value);
          }
        });
  }

  List<String> toArguments() {
    List<String> arguments = new ArrayList<>();
    values.forEach(
        (name, all) -> all.forEach(value -> arguments.addAll(syntax.toArguments(name, value))));
    return arguments;
  }
}
