package dev.flow.internal.worker;

import dev.flow.internal.protocol.FrameWriter;
import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;

/** How what a worker has written to its result file gets to the dispatcher. */
public interface ReportChannel {
  /** How long frames may gather while calls go on. */
  Duration delay();

  /** Takes frames that have just been written to the file. */
  void add(FrameWriter frames) throws IOException;

  void publish(FileDescriptor resultFile) throws IOException;

  /** Tells of a failure to write the result file, if there is a way to. */
  void complain(FrameWriter frames) throws IOException;

  /** Repeats the frames on a pipe. */
  static ReportChannel pipe(OutputStream pipe) {
    OutputStream buffered = new BufferedOutputStream(pipe, 64 << 10);
    return new ReportChannel() {
      @Override
      public Duration delay() {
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
      public void complain(FrameWriter frames) throws IOException {
        add(frames);
        buffered.flush();
      }
    };
  }

  /** Syncs the file, for a dispatcher that reads it from another host. */
  static ReportChannel sharedDisk() {
    return new ReportChannel() {
      @Override
      public Duration delay() {
        return Duration.ofMillis(200);
      }

      @Override
      public void add(FrameWriter frames) {}

      @Override
      public void publish(FileDescriptor resultFile) throws IOException {
        resultFile.sync();
      }

      @Override
      public void complain(FrameWriter frames) {}
    };
  }
}
