package dev.flow.internal.cli.command;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.process.ProcessBuilders;
import dev.flow.run.Event;
import dev.flow.run.Events;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "events",
    description = "Print what has happened in a run, as CloudEvents JSON lines.")
final class EventsCommand extends SubcommandBase {
  @Parameters(paramLabel = "RUN", description = RUN_DESCRIPTION)
  String reference = "";

  @Option(
      names = {"-f", "--follow"},
      description = "Go on until the run stops.")
  boolean follow;

  @Option(
      names = "--level",
      paramLabel = "LEVEL",
      description = "The finest that is wanted: run, task or call. Default: call.")
  Event.Level level = Event.Level.CALL;

  @Option(
      names = "--after",
      paramLabel = "N",
      description = "Start after the event with this sequence number.")
  long after;

  @Option(
      names = "--consumer",
      paramLabel = "NAME",
      description = "Go on where the consumer of this name has stopped, and note how far it gets.")
  @Nullable String consumer;

  @Option(
      names = "--exec",
      paramLabel = "COMMAND",
      description =
          "Run this line of bash for each event, which it gets on its standard input. Stop if it fails.")
  @Nullable String command;

  EventsCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() {
    Events filtered = settings.openCatalog().find(reference).events().level(level).after(after);
    Events events = follow ? filtered.following() : filtered;
    String shellCommand = command;
    Consumer<Event> handler =
        shellCommand == null ? this::print : event -> execute(shellCommand, event);
    if (consumer == null) {
      events.stream().forEachOrdered(handler);
    } else {
      events.consume(consumer, handler);
    }
    return ExitStatus.SUCCESS;
  }

  private void print(Event event) {
    terminal.print(event.toJson());
    if (terminal.out().checkError()) {
      throw new FlowException("cannot write event %d.".formatted(event.sequence()));
    }
  }

  private void execute(String shellCommand, Event event) {
    Process handler;
    try {
      handler =
          ProcessBuilders.builder(List.of("bash", "-c", shellCommand), context.environment())
              .directory(context.workingDir().toFile())
              .inheritIO()
              .redirectInput(ProcessBuilder.Redirect.PIPE)
              .start();
    } catch (IOException e) {
      throw new FlowException("cannot run --exec: %s.".formatted(e.getMessage()), e);
    }
    try (OutputStream in = handler.getOutputStream()) {
      in.write((event.toJson() + "\n").getBytes(UTF_8));
    } catch (IOException notRead) {
      // The handler need not read its input. Only its exit status says whether it succeeded.
    }
    int status = handler.onExit().join().exitValue();
    if (status != 0) {
      throw new FlowException(
          "--exec exited with status %d on event %d. Go on with the same --consumer, or with --after %d."
              .formatted(status, event.sequence(), event.sequence() - 1));
    }
  }
}
