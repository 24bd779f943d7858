package dev.flow.internal.runtime;

import dev.flow.internal.store.Plan;
import dev.flow.internal.store.code.StartupFiles;
import dev.flow.internal.store.folder.RunFolder;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** For the JVMs that serve a run. Each has a class path that starts with Flow's jars. */
final class JvmOptions {
  private static final List<String> COMMON =
      List.of("--enable-native-access=ALL-UNNAMED", "-XX:+UseSerialGC", "-XX:-UsePerfData");

  // For a JVM that does one small thing, so that its start is most of its cost.
  private static final String BRIEF = "-XX:TieredStopAtLevel=1";

  private JvmOptions() {}

  static List<String> ofDispatcher(Plan plan, RunFolder folder) {
    return with(StartupFiles.of(plan.code(), folder), "-Xss8m");
  }

  static List<String> ofCourier(Plan plan, RunFolder folder) {
    return with(StartupFiles.of(plan.code(), folder), BRIEF, "-Xms16m");
  }

  /** It is told of the startup files, so that a child run's snapshot gets them in turn. */
  static List<String> ofChildRunStarter(Plan plan, RunFolder folder) {
    Optional<StartupFiles> startup = StartupFiles.of(plan.code(), folder);
    List<String> options = with(startup, BRIEF);
    startup.ifPresent(files -> options.add("-D" + StartupFiles.PROPERTY + "=" + files.folder()));
    return options;
  }

  private static List<String> with(Optional<StartupFiles> startup, String... own) {
    List<String> options = new ArrayList<>(COMMON);
    options.addAll(List.of(own));
    startup.ifPresent(files -> options.addAll(files.dispatcherOptions(files.archive())));
    return options;
  }
}
