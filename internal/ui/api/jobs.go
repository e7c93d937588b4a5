package api

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/lanspread/lanspread/node"
)

// maxJobName has room for a UUID.
const maxJobName = 64

// Job is the end of an operation that was started with ?job=NAME.
type Job struct {
	Name   string `json:"name"`
	Result any    `json:"result,omitempty"`
	Error  *Error `json:"error,omitempty"`
}

type jobNameKey struct{}

type operationAnswer[O any] struct {
	Status int
	Body   *O
}

// operation registers a JSON route that may take long. It answers when the work is done, and stops
// the work if the caller leaves. With ?job=NAME it answers 202 at once, the work goes on without
// the caller, and an event tells how it ended.
func operation[I, O any](s *Server, pattern, summary string, handle func(context.Context, *I) (O, error)) {
	huma.Register(s.huma, describeOperation(pattern, summary), func(ctx context.Context, in *I) (*operationAnswer[O], error) {
		if name, _ := ctx.Value(jobNameKey{}).(string); name != "" {
			err := s.startJob(name, func(ctx context.Context) (any, error) { return handle(ctx, in) })
			return &operationAnswer[O]{Status: http.StatusAccepted}, err
		}
		out, err := handle(ctx, in)
		if err != nil {
			return nil, classify(err)
		}
		return &operationAnswer[O]{Status: http.StatusOK, Body: &out}, nil
	})
}

func describeOperation(pattern, summary string) huma.Operation {
	op := describe(pattern, summary)
	op.Parameters = []*huma.Param{{
		Name: "job", In: "query", Schema: &huma.Schema{Type: huma.TypeString},
		Description: "Answer 202 at once and go on without the caller. A job_ended event with this name tells the outcome",
	}}
	op.Middlewares = huma.Middlewares{func(ctx huma.Context, next func(huma.Context)) {
		next(huma.WithValue(ctx, jobNameKey{}, ctx.Query("job")))
	}}
	return op
}

func (s *Server) startJob(name string, work func(context.Context) (any, error)) error {
	if len(name) > maxJobName {
		return invalid("a job's name has at most %d bytes", maxJobName)
	}
	if !s.enter() {
		return classify(node.ErrClosed)
	}
	go func() {
		defer s.tasks.Done()
		job := Job{Name: name}
		if result, err := work(s.ctx); err != nil {
			job.Error = classify(err)
		} else {
			job.Result = result
		}
		s.jobs.Publish(Event{Event: node.Event{Type: EventJobEnded, Time: time.Now()}, Job: &job})
	}()
	return nil
}
