package dev.flow.internal.worker;

import dev.flow.internal.settings.Resources;
import dev.flow.internal.value.Documents;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Writes a worker's orders to its pipe or to a batch file. {@link OrderReader} reads them. */
public final class OrderWriter {
  static final char ASSIGNMENT = 'R';
  static final char SETUP = 'T';
  static final char RESOURCES = 'N';
  static final char ATTEMPT = 'A';

  private final OutputStream out;
  private final Set<String> tasksSetUp = new HashSet<>();
  private @Nullable Resources resources;

  public OrderWriter(OutputStream out, Assignment assignment) throws IOException {
    this.out = out;
    out.write(
        new Frames.Writer(ASSIGNMENT)
            .value(Documents.write(Assignment.class, assignment))
            .finish());
  }

  public void write(Attempt attempt) throws IOException {
    TaskSetup setup = attempt.setup();
    if (tasksSetUp.add(setup.task())) {
      out.write(new Frames.Writer(SETUP).text(setup.task()).values(setup.shared()).finish());
    }
    if (!attempt.resources().equals(resources)) {
      resources = attempt.resources();
      out.write(
          new Frames.Writer(RESOURCES).value(Documents.write(Resources.class, resources)).finish());
    }
    Frames.Writer frame = new Frames.Writer(ATTEMPT);
    frame
        .id(attempt.id())
        .bytes(attempt.key().toBytes())
        .values(attempt.fanned())
        .optional(attempt.heartbeat().map(Duration::toMillis), frame::number)
        .optional(attempt.candidate(), frame::value);
    out.write(frame.finish());
  }
}
