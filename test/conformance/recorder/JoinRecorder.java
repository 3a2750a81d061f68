import java.io.*;
import java.time.Duration;
import java.util.*;
import org.apache.flink.api.common.functions.*;
import org.apache.flink.api.common.typeinfo.*;
import org.apache.flink.api.java.functions.KeySelector;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.*;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.*;
import org.apache.flink.streaming.api.datastream.*;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.co.ProcessJoinFunction;
import org.apache.flink.streaming.api.functions.sink.legacy.SinkFunction;
import org.apache.flink.streaming.api.functions.source.legacy.SourceFunction;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.api.windowing.assigners.*;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import org.apache.flink.util.Collector;
import org.apache.flink.util.OutputTag;

/**
 * Reads join cases (JSON Lines, see ../case.ts) on standard input, runs each on Apache Flink and
 * writes it back with what Flink emitted at every step.
 *
 * A join and its two sources are three threads. To fix their order, a source sends a marker after
 * each step, and the next step waits until the join's thread asks for that marker's key: by then
 * it has dealt with all that came before. Each side's markers have their own key, so never join.
 */
@SuppressWarnings("deprecation")
public class JoinRecorder {
  static final ObjectMapper JSON = new ObjectMapper();
  static final TypeInformation<Tuple2<String, Long>> EVENT = Types.TUPLE(Types.STRING, Types.LONG);
  static final String MARKER = "marker of ";
  static final int CASES_PER_JOB = 25;
  static final List<Run> RUNS = new ArrayList<>();
  static final ThreadLocal<Boolean> IN_SOURCE = ThreadLocal.withInitial(() -> false);

  static class Run {
    final ObjectNode spec;
    final ArrayNode expected = JSON.createArrayNode();
    final ArrayNode late = JSON.createArrayNode();
    volatile int step;

    Run(ObjectNode spec) { this.spec = spec; }

    synchronized void finish(int done) {
      step = Math.max(step, done + 1);
      notifyAll();
    }

    synchronized void await(int wanted) throws InterruptedException {
      while (step < wanted) wait();
    }
  }

  public static void main(String[] args) throws Exception {
    var input = new BufferedReader(new InputStreamReader(System.in, "UTF-8"));
    for (String line; (line = input.readLine()) != null; ) {
      if (!line.isBlank()) RUNS.add(new Run((ObjectNode) JSON.readTree(line)));
    }
    for (int from = 0; from < RUNS.size(); from += CASES_PER_JOB) {
      var env = StreamExecutionEnvironment.createLocalEnvironment(1);
      env.setBufferTimeout(0);
      for (int id = from; id < Math.min(RUNS.size(), from + CASES_PER_JOB); id++) build(env, id);
      env.execute();
    }
    var output = new PrintStream(System.out, false, "UTF-8");
    for (Run run : RUNS) {
      run.spec.set("expected", run.expected);
      run.spec.set("late", run.late);
      output.println(JSON.writeValueAsString(run.spec));
    }
    output.flush();
    System.exit(0);
  }

  static void build(StreamExecutionEnvironment env, int id) {
    JsonNode join = RUNS.get(id).spec.get("join");
    var left = env.addSource(new Steps(id, "left"), EVENT);
    var right = env.addSource(new Steps(id, "right"), EVENT);
    var key = new Key(id);
    DataStream<String> results = switch (join.get("type").asText()) {
      case "interval" -> {
        var leftLate = new OutputTag<>("left", EVENT);
        var rightLate = new OutputTag<>("right", EVENT);
        var pairs = left.keyBy(key).intervalJoin(right.keyBy(key))
            .between(ms(join, "lower"), ms(join, "upper"))
            .sideOutputLeftLateData(leftLate).sideOutputRightLateData(rightLate)
            .process(new Pairs(), Types.STRING);
        pairs.getSideOutput(leftLate).addSink(new Late(id));
        pairs.getSideOutput(rightLate).addSink(new Late(id));
        yield pairs;
      }
      case "window" -> left.join(right).where(key).equalTo(key).window(assigner(join.get("window")))
          .apply((JoinFunction<Tuple2<String, Long>, Tuple2<String, Long>, String>) JoinRecorder::pair, Types.STRING);
      case "coGroup" -> left.coGroup(right).where(key).equalTo(key).window(assigner(join.get("window")))
          .apply(new Groups(), Types.STRING);
      default -> throw new IllegalArgumentException("join " + join);
    };
    results.addSink(new Results(id));
  }

  static Duration ms(JsonNode node, String field) { return Duration.ofMillis(node.path(field).asLong(0)); }

  static WindowAssigner<Object, TimeWindow> assigner(JsonNode w) {
    return switch (w.get("type").asText()) {
      case "tumbling" -> TumblingEventTimeWindows.of(ms(w, "size"), ms(w, "offset"));
      case "sliding" -> SlidingEventTimeWindows.of(ms(w, "size"), ms(w, "slide"), ms(w, "offset"));
      case "session" -> EventTimeSessionWindows.withGap(ms(w, "gap"));
      default -> throw new IllegalArgumentException("window " + w);
    };
  }

  static boolean isMarker(Tuple2<String, Long> event) { return event.f0.startsWith(MARKER); }

  static String pair(Tuple2<String, Long> left, Tuple2<String, Long> right) {
    return JSON.createObjectNode().put("key", left.f0).put("left", left.f1).put("right", right.f1).toString();
  }

  static class Key implements KeySelector<Tuple2<String, Long>, String> {
    final int id;
    Key(int id) { this.id = id; }

    public String getKey(Tuple2<String, Long> event) {
      if (isMarker(event) && !IN_SOURCE.get()) RUNS.get(id).finish(event.f1.intValue());
      return event.f0;
    }
  }

  static class Steps implements SourceFunction<Tuple2<String, Long>> {
    final int id;
    final String side;
    Steps(int id, String side) { this.id = id; this.side = side; }

    public void run(SourceContext<Tuple2<String, Long>> out) throws InterruptedException {
      IN_SOURCE.set(true);
      Run run = RUNS.get(id);
      JsonNode steps = run.spec.get("steps");
      for (int index = 0; index < steps.size(); index++) {
        JsonNode step = steps.get(index);
        if (!step.get(step.size() - 1).asText().equals(side)) continue;
        run.await(index);
        synchronized (out.getCheckpointLock()) {
          switch (step.get(0).asText()) {
            case "record" -> out.collectWithTimestamp(Tuple2.of(step.get(1).asText(), step.get(3).asLong()), step.get(2).asLong());
            case "watermark" -> out.emitWatermark(new Watermark(step.get(1).asLong()));
            case "end" -> out.emitWatermark(Watermark.MAX_WATERMARK);
            default -> throw new IllegalArgumentException("step " + step);
          }
          out.collectWithTimestamp(Tuple2.of(MARKER + side, (long) index), 0);
        }
      }
      run.await(steps.size());
    }

    public void cancel() {}
  }

  static class Pairs extends ProcessJoinFunction<Tuple2<String, Long>, Tuple2<String, Long>, String> {
    public void processElement(Tuple2<String, Long> left, Tuple2<String, Long> right, Context context, Collector<String> out) {
      out.collect(pair(left, right));
    }
  }

  static class Groups implements CoGroupFunction<Tuple2<String, Long>, Tuple2<String, Long>, String> {
    public void coGroup(Iterable<Tuple2<String, Long>> left, Iterable<Tuple2<String, Long>> right, Collector<String> out) {
      ObjectNode row = JSON.createObjectNode();
      for (var side : List.of(Tuple2.of("left", left), Tuple2.of("right", right))) {
        ArrayNode values = row.putArray(side.f0);
        for (var event : side.f1) {
          if (isMarker(event)) return;
          row.put("key", event.f0);
          values.add(event.f1);
        }
      }
      out.collect(row.toString());
    }
  }

  static class Results implements SinkFunction<String> {
    final int id;
    Results(int id) { this.id = id; }

    public void invoke(String result, Context context) throws Exception {
      Run run = RUNS.get(id);
      ObjectNode row = run.expected.addObject().put("step", run.step);
      row.setAll((ObjectNode) JSON.readTree(result));
      row.put("timestamp", context.timestamp());
    }
  }

  static class Late implements SinkFunction<Tuple2<String, Long>> {
    final int id;
    Late(int id) { this.id = id; }

    public void invoke(Tuple2<String, Long> event, Context context) {
      if (!isMarker(event)) RUNS.get(id).late.add(RUNS.get(id).step);
    }
  }
}
