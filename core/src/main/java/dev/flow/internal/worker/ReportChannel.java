package dev.flow.internal.worker;

import dev.flow.internal.protocol.FrameWriter;
import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;

/** Delivers to the dispatcher the reports that a worker has written to its result file. */
public interface ReportChannel {
  /** How long reports may stay unpublished while calls are running. */
  Duration publishDelay();

  /** Accepts frames that have just been written to the result file. */
  void add(FrameWriter frames) throws IOException;

  void publish(FileDescriptor resultFile) throws IOException;

  /**
   * Sends frames that report a failure to write the result file, if this channel can do so without
   * the file.
   */
  void sendWriteFailure(FrameWriter frames) throws IOException;

  /** A channel that copies the frames to a pipe. */
  static ReportChannel pipe(OutputStream pipe) {
    OutputStream buffered = new BufferedOutputStream(pipe, 64 << 10);
    return new ReportChannel() {
      @Override
      public Duration publishDelay() {
        return Duration.ofMillis(5);
      }

      @Override
      public void add(FrameWriter frames) throws IOException {
        frames.copyTo(buffered);
      }

      @Override
      public void publish(FileDescriptor resultFile) throws IOException {
        buffered.flush();
      }

      @Override
      public void sendWriteFailure(FrameWriter frames) throws IOException {
        add(frames);
        buffered.flush();
      }
    };
  }

  /**
   * A channel that only syncs the result file, for a dispatcher that reads the file from another
   * host.
   */
  static ReportChannel sharedDisk() {
    return new ReportChannel() {
      @Override
      public Duration publishDelay() {
        return Duration.ofMillis(200);
      }

      @Override
      public void add(FrameWriter frames) {}

      @Override
      public void publish(FileDescriptor resultFile) throws IOException {
        resultFile.sync();
      }

      @Override
      public void sendWriteFailure(FrameWriter frames) {}
    };
  }
}
