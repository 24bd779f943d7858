package dev.flow.internal.dispatch;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import dev.flow.internal.store.Lease;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.store.RunReader;
import dev.flow.internal.store.StartupFiles;
import dev.flow.internal.worker.WorkerCommand;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** A dispatcher in a process of its own, which outlives the command that started it. */
public final class DispatcherMain {
  // Its own process group and no hang-up, so closing the terminal or Ctrl-C does not reach it.
  private static final String DETACH = "trap '' HUP; set -m; \"$@\" </dev/null >&2 & echo $!";

  private DispatcherMain() {}

  /** Starts one from the run's snapshot of the code, and hands it the lease. */
  public static void spawn(RunFolder folder, Plan plan, Lease lease) {
    List<String> command =
        new ArrayList<>(List.of("bash", "-c", DETACH, "flow-dispatcher", WorkerCommand.java()));
    command.addAll(
        List.of(
            "--enable-native-access=ALL-UNNAMED",
            "-XX:+UseSerialGC",
            "-Xms128m",
            "-Xmn64m",
            "-Xss8m"));
    StartupFiles.of(plan.code(), folder)
        .ifPresent(files -> command.addAll(files.dispatcherOptions(files.archive())));
    command.addAll(List.of("-cp", plan.code().classPath(folder), DispatcherMain.class.getName()));
    command.addAll(List.of(folder.root().toString(), Integer.toString(lease.epoch())));
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .directory(folder.root().toFile())
            .redirectError(ProcessBuilder.Redirect.appendTo(folder.dispatcherLog().toFile()));
    try (BufferedReader pid = builder.start().inputReader(UTF_8)) {
      lease.handOver(Long.parseLong(String.valueOf(pid.readLine())));
    } catch (IOException | NumberFormatException e) {
      throw new FlowException("cannot start the dispatcher: %s.".formatted(e.getMessage()), e);
    }
  }

  /** Takes the run's folder and the epoch of its lease. */
  public static void main(String[] args) {
    RunFolder folder = RunFolder.at(Path.of(args[0])).orElseThrow();
    try (Lease lease = Lease.resume(folder, Integer.parseInt(args[1]))) {
      DispatchLoop.run(
          folder,
          RunReader.read(folder).plan(),
          lease,
          new Site(System.getenv(), warning -> System.err.println("warning: " + warning)));
    } catch (FlowException e) {
      System.err.println("error: " + e.getMessage());
      System.exit(1);
    }
  }
}
