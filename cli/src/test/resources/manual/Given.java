import dev.flow.*;
import dev.flow.run.*;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/** The names that the manual's examples take for granted. They are compiled, and never run. */
class Given {
  Context ctx;
  Run run;
  Archive archive;
  Plan usual;
  Path reference;
  Path reads;
  Path bam;
  Path plot;
  List<Path> parts;
  String name;
  int depth;
  int epoch;
  double loss;
  double rate;

  record Verdict(boolean sound) {}

  record Plan(int size) {}

  record Report(String text) {}

  record Label(String name) {}

  interface Archive {
    void store(String json);
  }

  static class Model {
    static native Model load(Path weights) throws IOException;

    static native Model resumeFrom(Path folder) throws IOException;

    native Label classify(Path image);

    native boolean isDone();

    native void step();

    native Path save(Path folder) throws IOException;
  }

  native void sendForReview(Path draft, String token);

  native <R> List<R> findHits();
}

class Qc {
  @Job
  Path report(List<Path> reads, int limit) {
    return reads.get(limit);
  }
}

class Pipeline {
  @Job
  long total(int count) {
    return count;
  }
}
