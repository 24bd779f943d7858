package dev.flow.internal.protocol;

import dev.flow.internal.model.ResumeState;
import dev.flow.internal.settings.ContainerSettings;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.software.CommandSetupScripts;
import dev.flow.internal.store.RecordCodec;
import dev.flow.internal.value.FieldWriter;
import dev.flow.internal.value.RecordSerializer;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Writes a worker's input (configuration, task setups, attempts and replies) to a pipe or a file.
 * {@link WorkerInputReader} reads it.
 */
public final class WorkerInputWriter {
  static final char CONFIG = 'R';
  static final char SETUP = 'T';
  static final char RESOURCES = 'N';
  static final char ATTEMPT = 'A';
  static final char REPLY = 'P';

  private static final int MAX_BUFFERED_BYTES = 64 << 10;

  private final OutputStream out;
  private final FrameWriter frames = new FrameWriter();
  private @Nullable Resources resources;

  public WorkerInputWriter(OutputStream out) {
    this.out = out;
  }

  public void write(WorkerConfig config) throws IOException {
    frames.begin(CONFIG).value(RecordSerializer.write(WorkerConfig.class, config));
    frames.end();
    flush();
  }

  /** Writes a task's setup, which must reach the reader before the task's first attempt. */
  public void write(SharedAttemptData setup) throws IOException {
    frames
        .begin(SETUP)
        .text(setup.task())
        .values(setup.sharedArguments())
        .optional(setup.heartbeatTimeout().map(Duration::toMillis), FieldWriter::number)
        .optional(setup.warning().map(Duration::toMillis), FieldWriter::number)
        .optional(
            setup
                .container()
                .map(container -> RecordSerializer.write(ContainerSettings.class, container)),
            FieldWriter::value)
        .flag(setup.inWorkDir())
        .value(RecordSerializer.write(CommandSetupScripts.class, setup.commands()));
    frames.end();
    frames.moveTo(out);
  }

  public void write(List<Attempt> attempts) throws IOException {
    for (Attempt attempt : attempts) {
      add(attempt);
      if (frames.size() > MAX_BUFFERED_BYTES) {
        frames.moveTo(out);
      }
    }
    flush();
  }

  public void writeReplies(List<Reply> replies) throws IOException {
    for (Reply reply : replies) {
      MessageCodec.write(frames.begin(REPLY), reply);
      frames.end();
    }
    flush();
  }

  private void add(Attempt attempt) {
    if (!attempt.resources().equals(resources)) {
      resources = attempt.resources();
      frames.begin(RESOURCES).value(RecordSerializer.write(Resources.class, resources));
      frames.end();
    }
    FieldWriter fields = frames.begin(ATTEMPT);
    RecordCodec.write(fields, attempt.id())
        .digest(attempt.key())
        .values(attempt.fannedArguments())
        .instant(attempt.queuedAt())
        .optional(attempt.candidate(), FieldWriter::value)
        .optional(attempt.ancestry().childId(), FieldWriter::digest)
        .optional(
            attempt.ancestry().root(), (to, root) -> to.text(root.task()).number(root.index()))
        .number(attempt.ancestry().depth())
        .optional(
            attempt
                .ancestry()
                .resumeState()
                .map(origin -> RecordSerializer.write(ResumeState.class, origin)),
            FieldWriter::value)
        .number(attempt.ancestry().round());
    if (!attempt.conditions().isEmpty()
        || attempt.numberOffset() != 0
        || attempt.replaced().isPresent()
        || !attempt.formerKeys().isEmpty()) {
      attempt
          .conditions()
          .writeTo(fields)
          .number(attempt.numberOffset())
          .optional(attempt.replaced(), ResultToOverwrite::write)
          .list(attempt.formerKeys(), FieldWriter::digest);
    }
    frames.end();
  }

  private void flush() throws IOException {
    frames.moveTo(out);
    out.flush();
  }
}
