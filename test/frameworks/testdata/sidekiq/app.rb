# The application: it answers the requests that application_test.go describes.
require_relative "jobs"
require "sidekiq/api"

module Requests
  def self.push(name, due)
    job = Job.set(retry: name.start_with?("failing") ? 0 : 5)
    due == "0" ? job.perform_async(name) : job.perform_at(due.to_i, name)
    "ok"
  end

  def self.sizes
    stats = Sidekiq::Stats.new
    [stats.enqueued, stats.scheduled_size + stats.retry_size, Sidekiq::Workers.new.size, stats.dead_size].join(" ")
  end

  def self.workers = Sidekiq::ProcessSet.new.count

  def self.retry
    Sidekiq::DeadSet.new.retry_all
    "ok"
  end

  def self.clear
    [Sidekiq::Queue.new, Sidekiq::ScheduledSet.new].each(&:clear)
    "ok"
  end
end

$stdout.sync = true
$stdin.each_line do |line|
  puts Requests.public_send(*line.split)
rescue => error
  puts "error #{error.inspect.dump}"
end
