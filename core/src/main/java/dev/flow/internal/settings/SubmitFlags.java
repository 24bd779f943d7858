package dev.flow.internal.settings;

import java.util.Set;

/**
 * The flags that belong to {@code flow submit} itself. The list never grows, since a new name could
 * clash with a flag of an existing workflow; later options are settings.
 */
public final class SubmitFlags {
  public static final Set<String> RESERVED =
      Set.of(
          "-w",
          "--workflow",
          "--class",
          "--classpath",
          "--store-path",
          "--profile",
          "--set",
          "--run-dir",
          "--executor",
          "--workers",
          "--params",
          "--force",
          "--force-tasks",
          "--verify",
          "--no-verify",
          "--fail-fast",
          "--dry-run",
          "--wait",
          "--detach",
          "--json",
          "-h",
          "--help");

  private SubmitFlags() {}
}
