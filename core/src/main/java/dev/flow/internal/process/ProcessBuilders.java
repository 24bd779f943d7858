package dev.flow.internal.process;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Prepares processes whose environment need not be this JVM's. */
public final class ProcessBuilders {
  private ProcessBuilders() {}

  /**
   * Returns a builder for a program that gets exactly these variables, and is looked up on their
   * {@code PATH}. Variables that {@link JvmLaunch} has changed get the user's values back.
   */
  public static ProcessBuilder builder(List<String> command, Map<String, String> environment) {
    ProcessBuilder builder = new ProcessBuilder(new ArrayList<>(command));
    SearchPath.find(command.get(0), environment)
        .ifPresent(found -> builder.command().set(0, found.toString()));
    // Edited rather than replaced, which keeps values intact that are not valid in this locale.
    Map<String, String> variables = builder.environment();
    variables.keySet().retainAll(environment.keySet());
    environment.forEach(
        (name, value) -> {
          if (!value.equals(variables.get(name))) {
            variables.put(name, value);
          }
        });
    CommandVariables.restoreAllButLocale(variables);
    return builder;
  }
}
